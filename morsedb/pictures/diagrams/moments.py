"""The state of a traced run after some of its steps, and the part of it that is worth a picture."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from morsedb.core.gradients.trace import BACKWARD, FORWARD, ROLES, SEED, Trace
from morsedb.core.hasse import Hasse, adjacency
from morsedb.core.types import Array

# The states of an edge: its role once it has one, and until then one of these.
FRONTIER, WAITING, ABSENT = range(len(ROLES), len(ROLES) + 3)


def leading(hasse: Hasse, trace: Trace) -> tuple[Array, Array]:
    """Each edge of the trace and each of its leading up-edges, as indices in the trace."""
    index_of = np.full(hasse.size, -1)
    index_of[trace.facets] = np.arange(len(trace.facets))
    parts = [np.empty((2, 0), int)]
    for d in range(1, hasse.dim + 1):
        edges = np.flatnonzero(hasse.dims(trace.cofacets) == d)
        _, facets = hasse.edges_below(d, cofacets := trace.cofacets[edges])
        parts.append(np.stack((np.repeat(edges, hasse.facet_counts(cofacets)), index_of[facets])))
    tails, heads = np.concatenate(parts, axis=1)
    return tails[kept := (heads >= 0) & (heads != tails)], heads[kept]


def maximum_matchings(hasse: Hasse, trace: Trace, algorithm: str | None) -> Array:
    """For each edge, the number of its maximum matching. The run takes each just before its first edge."""
    if algorithm == "minfacet":
        return np.cumsum(trace.min_facet_starts)
    return hasse.dims(trace.cofacets) * (algorithm == "interface")


def states(trace: Trace, tails: Array, heads: Array, matchings: Array, step: int) -> Array:
    """The state of each edge, once `step` edges have their roles. `leading` gives `tails` and `heads`."""
    roles, component = trace.roles, np.cumsum(trace.starts)
    is_taken = matchings == matchings[min(step, len(roles) - 1)]
    state = np.where(is_taken & np.isin(trace.kinds, (SEED, FORWARD, BACKWARD)), WAITING, ABSENT)
    is_open = (tails < step) & (roles[tails] <= FORWARD) & (component[tails] == component[heads])
    state[heads[is_open]] = FRONTIER
    state[:step] = roles[:step]
    return state


def telling_edge(hasse: Hasse, trace: Trace) -> int:
    """The first backward edge of the highest interface that has one; or else such a forward edge."""
    for kind in (BACKWARD, FORWARD):
        if len(edges := np.flatnonzero(trace.kinds == kind)):
            return int(edges[hasse.dims(trace.cofacets[edges]).argmax()])
    return len(trace.marks) - 1


def cycle_closed_by(trace: Trace, tails: Array, heads: Array, edge: int) -> list[int]:
    """A shortest cycle through `edge` and earlier edges that were kept. Empty if there is none."""
    usable = (np.arange(len(trace.marks)) < edge) & (trace.kinds != BACKWARD)
    arcs = usable[heads] & (usable[tails] | (tails == edge))
    graph = adjacency(tails[arcs], heads[arcs], len(usable))
    distances, before, _ = dijkstra(graph, indices=[edge], return_predecessors=True, min_only=True)
    closing = tails[(heads == edge) & np.isfinite(distances[tails])]
    cycle: list[int] = closing[np.argsort(distances[closing])[:1]].tolist()
    while cycle and cycle[-1] != edge:
        cycle.append(int(before[cycle[-1]]))
    return cycle[::-1]


def nearest(dims: Array, tails: Array, heads: Array, edges: list[int]) -> Array:
    """The edges of one interface by their distance from `edges`: along leading edges, then in the run."""
    graph = adjacency(tails, heads, len(dims))
    distances = dijkstra(graph, directed=False, indices=edges, min_only=True)
    interface = np.flatnonzero(dims == dims[edges[0]])
    return interface[np.lexsort((np.abs(interface - edges[0]), distances[interface]))]
