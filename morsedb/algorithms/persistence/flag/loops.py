"""A short loop for a bar of degree 1: its birth edge, and a shortest path among the older edges.

Such a loop dies with its bar if no cocycle of a longer-lived bar counts it. If the shortest loop fails that
test, the search is repeated in the covering graph of those cocycles, where only right loops close. The
shortest right cycle is NP-hard to find, so this second search may give up.
"""

from typing import Any, NamedTuple

import numpy as np

from morsedb.algorithms.algebra.modular import plus
from morsedb.algorithms.persistence.flag.ranking import NEVER, Adjacency
from morsedb.algorithms.persistence.flag.reduction import Chains
from morsedb.algorithms.persistence.flag.simplices import EDGE_SHIFT
from morsedb.algorithms.persistence.flag.terms import put, with_room
from morsedb.core.runtime import threads
from morsedb.core.runtime.heap import heap_pop, heap_push
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.types import Floats, Ids, Longs

# The steps of the second search: so many for each step of the first, and some more; and never above a limit.
_PATIENCE, _EXTRA_STEPS, _MOST_STEPS = 30, 20_000, 4_000_000
_SHEETS = 64  # of the covering graph, above one vertex


class Network(NamedTuple):
    edges: Ids
    adjacency: Adjacency  # by rank
    lengths: Floats  # they rise with the rank, or are all equal


class Cocycles(NamedTuple):
    """For each edge, the cocycles that have it."""

    starts: Longs
    rows: Longs  # the birth edge of the cocycle's bar, the coefficient, and the death edge or NEVER
    prime: int


class _Search(NamedTuple):
    """Dijkstra's algorithm from both ends. A node is a vertex on a sheet, and a side is 0 or 1."""

    first_nodes: Ids  # for each vertex
    vertices: Ids
    sheets: Longs
    next_nodes: Ids  # of the same vertex
    distances: Floats  # by node and side
    steps: Ids  # by node and side: the node before, and the edge from it
    keys: Floats  # a heap for each side
    items: Ids
    used: Longs  # the number of nodes


def short_loops(network: Network, cocycles: Cocycles, births: Longs, deaths: Longs, done: Longs) -> Chains:
    """A cycle for each birth edge, that is a boundary once the edges up to its death edge have entered.

    The terms follow the loop. A cycle is empty where the search gave up. `done` counts the bars.
    """
    room = max(len(network.adjacency.links), _MOST_STEPS) + 4  # pages that are never written cost nothing
    search = _Search(
        np.full(len(network.adjacency.starts), -1, np.int32),
        np.empty(room, np.int32),
        np.empty(room, np.int64),
        np.empty(room, np.int32),
        np.empty((room, 2)),
        np.empty((room, 2, 2), np.int32),
        np.empty((2, room)),
        np.empty((2, room), np.int32),
        np.zeros(1, np.int64),
    )
    chains = _loops(network, cocycles, search, births, deaths, done, threads.stop_flag())
    threads.checkpoint()
    return chains


@kernel
def _loops(
    network: Network,
    cocycles: Cocycles,
    search: _Search,
    births: Longs,
    deaths: Longs,
    done: Longs,
    stop: bytearray,
) -> Chains:
    starts, terms = np.zeros(len(births) + 1, np.int64), np.empty((64, 3), np.int64)
    sums = np.zeros(len(network.edges), np.int64)
    for bar in range(len(births)):
        start = end = starts[bar]
        death, most = NEVER, 2**62
        for _ in range(2):
            meeting, steps = _shortest_path(network, cocycles, search, births[bar], death, most)
            if meeting < 0:
                break
            if start + search.used[0] + 2 > len(terms):
                terms = with_room(terms, start, start + 2 * search.used[0] + 2)
            end = _write_loop(search, meeting, births[bar], cocycles.prime, terms, start)
            if _is_right(cocycles, deaths[bar], terms, start, end, sums):
                break
            end, death, most = start, deaths[bar], min(_PATIENCE * steps + _EXTRA_STEPS, _MOST_STEPS)
        starts[bar + 1], done[0] = _without_repeats(terms, start, end, sums, cocycles.prime), bar + 1
        if stop[0]:
            break
    return Chains(starts, terms[: starts[-1]])


@inlined
def _shortest_path(
    network: Network, cocycles: Cocycles, search: _Search, birth: Any, death: Any, most: Any
) -> tuple[Any, Any]:
    """The node at which the two halves of the path meet, or -1; and the number of steps taken."""
    (starts, links), distances, keys, items = network.adjacency, search.distances, search.keys, search.items
    for node in range(search.used[0]):
        search.first_nodes[search.vertices[node]] = -1
    search.used[0] = 0
    higher, lower = network.edges[birth, 0], network.edges[birth, 1]
    _node(search, lower, _moved(cocycles, death, np.int64(0), birth, True))
    _node(search, higher, np.int64(0))
    for side in range(2):
        distances[side, side], keys[side, 0], items[side, 0] = 0, 0, side
    best, meeting, waiting, steps = np.inf, -1, (1, 1), (0, 0)
    while waiting[0] and waiting[1] and keys[0, 0] + keys[1, 0] < best:
        one, other = search.vertices[items[0, 0]], search.vertices[items[1, 0]]
        # The side with less work goes on, so a hub is put off.
        side = int(steps[1] + starts[other + 1] - starts[other] < steps[0] + starts[one + 1] - starts[one])
        node, size, taken = items[side, 0], waiting[side] - 1, steps[side]
        distance, vertex = heap_pop(keys[side], items[side], size), search.vertices[node]
        for link in range(starts[vertex], starts[vertex + 1] if distance == distances[node, side] else 0):
            neighbour, edge = links[link, 0], links[link, 1]
            if edge >= birth or distance + network.lengths[edge] + keys[1 - side, 0] >= best:
                break
            taken += 1
            if taken + steps[1 - side] > most:
                return meeting, most
            further = distance + network.lengths[edge]
            sheet = _moved(cocycles, death, search.sheets[node], edge, vertex > neighbour)
            reached = _node(search, neighbour, sheet)
            if reached >= 0 and further < distances[reached, side]:
                distances[reached, side] = further
                search.steps[reached, side, 0], search.steps[reached, side, 1] = node, edge
                heap_push(keys[side], items[side], size, further, reached)
                size += 1
                if further + distances[reached, 1 - side] < best:
                    best, meeting = further + distances[reached, 1 - side], reached
        waiting = (waiting[0], size) if side else (size, waiting[1])
        steps = (steps[0], taken) if side else (taken, steps[1])
    return meeting, steps[0] + steps[1]


@inlined
def _node(search: _Search, vertex: Any, sheet: Any) -> Any:
    """The node of a vertex on a sheet, which is made if it is new. -1 if the vertex has too many."""
    node, sheets = np.int64(search.first_nodes[vertex]), 0
    while node >= 0 and search.sheets[node] != sheet:
        node, sheets = np.int64(search.next_nodes[node]), sheets + 1
    if node < 0 and sheets < _SHEETS:
        node = search.used[0]
        search.vertices[node], search.sheets[node], search.used[0] = vertex, sheet, node + 1
        search.next_nodes[node], search.first_nodes[vertex] = search.first_nodes[vertex], node
        search.distances[node, 0] = search.distances[node, 1] = np.inf
    return node


@inlined
def _moved(cocycles: Cocycles, death: Any, sheet: Any, edge: Any, is_forward: bool) -> Any:
    """The sheet at the other end of an edge. A sheet is a hash of what the cocycles have counted so far."""
    if death == NEVER:
        return sheet
    p = cocycles.prime
    for at in range(cocycles.starts[edge], cocycles.starts[edge + 1]):
        if cocycles.rows[at, 2] > death:
            code = (cocycles.rows[at, 0] + 1) * 0x1E3779B97F4A7C15
            code, value = (code ^ code >> 29) * 0x1E3779B97F4A7C15, cocycles.rows[at, 1]
            code, value = code ^ code >> 32, value - p if value > p // 2 else value
            sheet = sheet ^ code if p == 2 else sheet + code * (value if is_forward else -value)
    return sheet


@inlined
def _write_loop(search: _Search, meeting: Any, birth: Any, p: int, terms: Longs, start: Any) -> Any:
    """Write the birth edge and the path, with ranks for keys. An edge runs from its higher end."""
    put(terms, start, birth, 0, 1)
    node, middle = meeting, start + 1
    while node != 0:
        node, middle = np.int64(search.steps[node, 0, 0]), middle + 1
    at = middle
    for side in range(2):
        node, at = meeting, middle - 1 + side
        while node != side:
            before = np.int64(search.steps[node, side, 0])
            is_forward = (search.vertices[before] > search.vertices[node]) != side
            put(terms, at, search.steps[node, side, 1], 0, 1 if is_forward else p - 1)
            node, at = before, at + 2 * side - 1
    return at


@inlined
def _is_right(cocycles: Cocycles, death: Any, terms: Longs, start: Any, end: Any, sums: Longs) -> bool:
    """Whether each cocycle that outlives the death sums to 0 on the loop. This test uses no hash."""
    if death == NEVER:
        return True
    p, is_right = cocycles.prime, True
    for is_summing in (True, False):
        for i in range(start, end):
            for at in range(cocycles.starts[terms[i, 0]], cocycles.starts[terms[i, 0] + 1]):
                bar, value = cocycles.rows[at, 0], cocycles.rows[at, 1]
                if not is_summing:
                    is_right, sums[bar] = is_right and sums[bar] == 0, 0
                elif cocycles.rows[at, 2] > death:
                    sums[bar] = plus(sums[bar], value if terms[i, 2] == 1 else p - value, p)
    return is_right


@inlined
def _without_repeats(terms: Longs, start: Any, end: Any, sums: Longs, p: int) -> Any:
    """Sum the terms of an edge that the loop takes twice, and give them keys. Returns the new end."""
    for i in range(start, end):
        sums[terms[i, 0]] = plus(sums[terms[i, 0]], terms[i, 2], p)
    kept = start
    for i in range(start, end):
        edge = terms[i, 0]
        put(terms, kept, edge << EDGE_SHIFT, 0, sums[edge])
        kept, sums[edge] = kept + (sums[edge] != 0), 0
    return kept
