"""The graph that the rows of a Cypher query describe."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn

import numpy as np

from morsedb.core.errors import InputError
from morsedb.core.labels import rank_labels
from morsedb.core.provenance import ElementIds, UserNodes
from morsedb.core.types import Array, Ids, Mask
from morsedb.ingest.draft import ParseError, quoted
from morsedb.ingest.graphs.columns import (
    NO_RELATIONSHIP,
    NODES,
    RELATIONSHIPS,
    SHAPE,
    VALUES,
    Column,
    NodeTable,
)
from morsedb.ingest.graphs.network import Attribute, Network

SOURCE = "the query"


class QueriedGraph:
    """A graph that `Database.read_graph` has read, for `flag_filtration` and `read`."""

    def __init__(self, network: Network) -> None:
        self._network = network

    def __repr__(self) -> str:
        return f"<QueriedGraph vertices={len(self._network.labels)} edges={len(self._network.ends)}>"


def network_of(graph: QueriedGraph, wanted: str | None) -> Network:
    """The graph for one use, which may add notes. `wanted` is the name of the weight."""
    network: Network = graph._network  # noqa: SLF001
    if wanted and (key := network.weight) and wanted not in (key, key.rpartition(".")[2].strip("`")):
        raise InputError(
            f"the weights of the query are its column {quoted(key)}, and not {quoted(wanted)}: "
            "leave out --values (weight in Python), or return the relationship"
        )
    return replace(network, notes=list(network.notes))


def graph_of(columns: list[Column], nodes: NodeTable) -> QueriedGraph:
    """This uses up the columns and the nodes."""
    third = None if len(columns) == 2 else _weight_column(columns)
    first, second = (column for column in columns if column is not third)
    if first.kind not in (NODES, VALUES) or second.kind not in (first.kind, None):
        holds = ", ".join(f"{quoted(column.key)} holds {column.kind or 'only nulls'}" for column in columns)
        raise ParseError(f"{holds}: {SHAPE}")
    if third and third.kind == NODES:
        raise ParseError(f"all three columns hold nodes: {SHAPE}")
    labels, node_ids, ends = _nodes(first, second, nodes) if first.kind == NODES else _values(first, second)
    if (is_lost := ends[:, 0] < 0).any():
        raise ParseError(f"{quoted(first.key)} is null in row {is_lost.argmax() + 1:,}")
    listed = Network(labels, ends, format="cypher")
    kept, ids, weights, of_edges = ends[:, 1] >= 0, None, {}, {}
    if third and third.kind == RELATIONSHIPS:
        ids, hashes, weights = third.ids, third.hashes(), third.properties()
        of_edges = {key: partial(_refuse, listed, *example) for key, example in third.not_numbers.items()}
        is_edge = hashes != NO_RELATIONSHIP
        if first.kind == VALUES:
            _check_isolated(listed, second, is_edge & ~kept)
        repeats = _repeats(ends, hashes) & is_edge & kept
        # An undirected pattern gives each relationship twice.
        listed.is_directed = bool(2 * repeats.sum() < np.count_nonzero(kept & (ends[:, 0] != ends[:, 1])))
        kept &= ~repeats
        ids.chosen = None if kept.all() else np.flatnonzero(kept)
    elif third:
        weights, listed.weight = {third.key: third.values()}, third.key
        if first.kind == VALUES:
            _check_isolated(listed, second, _is_given(weights[third.key]) & ~kept)
    rows = slice(None) if kept.all() else kept
    attributes: dict[str, Attribute] = {
        key: partial(_listed, values[rows]) for key, values in weights.items()
    }
    origin = UserNodes(labels, nodes.node_name, node_ids, ends[rows], ids)
    return QueriedGraph(
        replace(listed, ends=origin.ends, attributes=attributes | of_edges, provenance=origin)
    )


def _weight_column(columns: list[Column]) -> Column:
    """The relationships, or what stands beside two columns of nodes. Among plain values the keys decide."""
    owners = [column.key.rpartition(".")[2] for column in columns]
    tests: list[Callable[[Column], bool]] = [
        lambda column: column.kind == RELATIONSHIPS,
        lambda column: column.kind == VALUES and columns[0].kind == NODES,
        lambda column: column.key.casefold() == "weight",
        lambda column: column is columns[1] and owners[0] == owners[2] != owners[1],  # a.id, r.km, b.id
        lambda column: column is columns[1] and columns[2].kind == NODES != column.kind,
    ]
    return next((column for test in tests for column in reversed(columns) if test(column)), columns[2])


def _nodes(first: Column, second: Column, nodes: NodeTable) -> tuple[Array, ElementIds, Ids]:
    """The labels and the element ids by rank, and the ranks in each row, with -1 for null."""
    labels, ranks = rank_labels(nodes.names())
    nodes.ids.chosen = np.argsort(ranks)
    codes = np.column_stack((first.codes(), second.codes()))
    return labels, nodes.ids, np.append(ranks, np.int32(-1))[codes]


def _values(first: Column, second: Column) -> tuple[Array, None, Ids]:
    columns = first.values(), second.values()
    names = np.column_stack(
        columns if columns[0].dtype == columns[1].dtype else [c.astype(object) for c in columns]
    )
    ends, is_given = np.full(names.shape, -1, np.int32), _is_given(names)
    labels, ends[is_given] = rank_labels(names[is_given])
    return labels, None, ends


def _is_given(values: Array) -> Mask:
    return (
        np.asarray(np.not_equal(values, np.array(None)))
        if values.dtype == object
        else np.ones(values.shape, bool)
    )


def _repeats(ends: Ids, hashes: Array) -> Mask:
    """Which rows have the relationship and the ends of an earlier row."""
    _, firsts, which = np.unique(hashes, return_index=True, return_inverse=True)
    earlier, pairs = firsts[which], np.sort(ends, axis=1)
    return np.asarray((earlier < np.arange(len(ends))) & (pairs[earlier] == pairs).all(axis=1))


def _check_isolated(listed: Network, second: Column, has_no_end: Mask) -> None:
    if has_no_end.any():
        [name] = listed.labels[listed.ends[has_no_end.argmax(), :1]].tolist()
        raise ParseError(
            f"an edge from {name!r:.60} has null as {quoted(second.key)}: a node may lack that property. "
            "For an isolated vertex, both other columns must be null"
        )


def _listed(values: Array) -> Any:
    return values.tolist() if values.dtype == object else values


def _refuse(listed: Network, row: int, value: object) -> NoReturn:
    raise ParseError(f"the weight of the edge {listed.edge(row)} is no number: {value!r:.60}")
