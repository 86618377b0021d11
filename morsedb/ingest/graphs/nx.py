"""The graphs of NetworkX, which is not imported here."""

from functools import partial
from itertools import chain
from operator import itemgetter, methodcaller
from typing import Any

import numpy as np

from morsedb.ingest.graphs.network import Network, coordinates_of, ranked_nodes


def network_of(graph: Any) -> Network:
    """The graph for a flag filtration, with `pos` as coordinates."""
    notes: list[str] = []
    labels, ranks = ranked_nodes(list(graph), notes)
    rank, edges = dict(zip(graph, ranks.tolist(), strict=True)), list(iter(graph.edges(data=True)))
    ends = np.fromiter(map(rank.__getitem__, chain.from_iterable(map(itemgetter(0, 1), edges))), np.int32)
    on_edges, on_nodes = list(map(itemgetter(2), edges)), list(graph.nodes.values())

    def column(records: list[Any], key: object) -> list[Any]:
        return list(map(methodcaller("get", key), records))

    return Network(
        labels,
        ends.reshape(-1, 2),
        {str(key): partial(column, on_edges, key) for key in dict.fromkeys(chain.from_iterable(on_edges))},
        coordinates=coordinates_of(column(on_nodes, "pos"), ranks),
        is_directed=graph.is_directed(),
        of_vertices=set(map(str, chain.from_iterable(on_nodes))),
        notes=notes,
        format="networkx",
    )
