"""A directed acyclic graph that grows a node at a time, and refuses a node that would close a cycle.

A node is the index at which its record starts in one array. All that a search needs of a node lies in that
record, since a search spends its time waiting for memory.

Two *labels* show most cycles with no search. They refer to a longest path of the graph: REACHES is the first
position on that path that the node leads to, and REACHED_FROM is the last position that leads to the node.
So a leads to b if REACHES of a is at most REACHED_FROM of b. The graph only grows, so a label stays true.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from morsedb.core.runtime.jit import inlined
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Array, Longs

# The fields of a record. The height never falls along a path.
HEIGHT, MARK, REACHES, REACHED_FROM, PREDECESSOR, DEGREE = range(6)
# Then two for each successor: that node, and its next predecessor. So predecessors form linked lists.
_SUCCESSORS = 6
# The number of nodes, the end of their records, and the steps that searches took since the last labelling.
SIZE, END, SEARCHED = range(3)
_FAR = 2**31 - 1
# The labels of a node that the longest path does not touch.
NO_FIRST, NO_LAST = _FAR, -1
# Most searches end within a few steps ahead.
_HEAD_START = 8
# Labels are made anew once the searches have taken this many steps for each node, and so cost no more.
_STEPS_PER_LABEL = 2


class Dag(NamedTuple):
    nodes: Array  # the records, end to end
    added: Array  # the nodes in order
    ahead: Array  # scratch, which starts with the successors of the node to add
    behind: Array  # scratch, which starts with its predecessors
    counts: Longs

    @classmethod
    def with_capacity(cls, nodes: int, edges: int) -> Self:
        length = _SUCCESSORS * nodes + 2 * edges
        added, ahead, behind = np.empty((3, nodes), np.int32 if length <= _FAR else np.int64)
        return cls(np.empty(length, added.dtype), added, ahead, behind, np.zeros(3, np.int64))


@inlined
def restart(dag: Dag, max_degree: int) -> None:
    """Make it the graph of the one node 0, which will have at most `max_degree` successors."""
    dag.counts[SIZE] = dag.counts[END] = dag.counts[SEARCHED] = 0
    dag.nodes[HEIGHT], dag.nodes[REACHES], dag.nodes[REACHED_FROM] = 0, NO_FIRST, NO_LAST
    _append(dag, max_degree)


@inlined
def add_node(dag: Dag, max_degree: int, successors: int, predecessors: int, stamp: int) -> Any:
    """The new node, or -1 if it would close a cycle.

    It has at least one predecessor. `stamp` is a positive number that no other node was given.
    """
    nodes, _, ahead, behind, counts = dag
    node = counts[END]
    lowest, first = _FAR, NO_FIRST
    highest, last = -_FAR, NO_LAST
    for i in range(successors):
        lowest, first = min(lowest, nodes[ahead[i] + HEIGHT]), min(first, nodes[ahead[i] + REACHES])
    for i in range(predecessors):
        highest, last = max(highest, nodes[behind[i] + HEIGHT]), max(last, nodes[behind[i] + REACHED_FROM])
    nodes[node + HEIGHT], nodes[node + REACHES], nodes[node + REACHED_FROM] = highest + 1, first, last
    is_added = lowest > highest or not _has_path(dag, successors, predecessors, stamp, lowest, highest)
    if is_added:
        _append(dag, max_degree)
        for i in range(successors):
            _link(nodes, node, ahead[i])
        for i in range(predecessors):
            _link(nodes, behind[i], node)
    if counts[SEARCHED] > _STEPS_PER_LABEL * counts[SIZE]:
        _label(dag)
    return node if is_added else -1


@inlined
def _has_path(dag: Dag, n_ahead: int, n_behind: int, stamp: int, lowest: int, highest: int) -> bool:
    """Whether a path leads from a successor of the new node to a predecessor.

    It can only pass the heights from `lowest` to `highest`. The search goes ahead and back by turns, until
    the two sides meet or one ends. The nodes of that side then move to heights that let the new node in.
    """
    nodes, _, ahead, behind, counts = dag
    new = counts[END]
    first, last = nodes[new + REACHES], nodes[new + REACHED_FROM]
    for i in range(n_ahead):
        nodes[ahead[i] + MARK] = stamp
    for i in range(n_behind):
        if nodes[behind[i] + MARK] == stamp:
            return True
        nodes[behind[i] + MARK] = -stamp
    done_ahead = done_behind = balance = 0
    before = nodes[behind[0] + PREDECESSOR]
    while done_ahead < n_ahead and done_behind < n_behind:
        if first <= last:
            return True
        counts[SEARCHED] += 1
        if balance < _HEAD_START:
            node = ahead[done_ahead]
            done_ahead += 1
            balance += 1 + nodes[node + DEGREE]
            for k in range(nodes[node + DEGREE]):
                after = _successor(nodes, node, k)
                if nodes[after + MARK] == -stamp:
                    return True
                if nodes[after + MARK] != stamp and nodes[after + HEIGHT] <= highest:
                    nodes[after + MARK], ahead[n_ahead] = stamp, after
                    n_ahead += 1
                    first = min(first, nodes[after + REACHES])
                    _prefetch_successors(nodes, after)
            continue
        # A node may have very many predecessors, so this side takes one in a turn.
        balance -= 1
        if before < 0:
            done_behind += 1
            before = nodes[behind[min(done_behind, n_behind - 1)] + PREDECESSOR]
            continue
        if nodes[before + MARK] == stamp:
            return True
        if nodes[before + MARK] != -stamp and nodes[before + HEIGHT] >= lowest:
            nodes[before + MARK], behind[n_behind] = -stamp, before
            n_behind += 1
            last = max(last, nodes[before + REACHED_FROM])
            _prefetch_node(nodes, nodes[before + PREDECESSOR])
        before = _next_predecessor(nodes, behind[done_behind], before)
    if done_ahead == n_ahead:
        for i in range(n_ahead):
            nodes[ahead[i] + HEIGHT] = max(nodes[ahead[i] + HEIGHT], highest + 1)
    else:
        nodes[new + HEIGHT] = lowest - 1
        for i in range(n_behind):
            nodes[behind[i] + HEIGHT] = min(nodes[behind[i] + HEIGHT], lowest - 1)
    return False


@inlined
def _label(dag: Dag) -> None:
    """Label all nodes anew, and give each the lowest height that is above all its predecessors."""
    nodes, order, size = dag.nodes, dag.ahead, dag.counts[SIZE]
    dag.counts[SEARCHED] = 0
    _sort(dag)
    node = order[size - 1]
    while True:
        nodes[node + REACHES] = nodes[node + REACHED_FROM] = nodes[node + HEIGHT]
        if node == 0:
            break
        before = nodes[node + PREDECESSOR]
        while nodes[before + HEIGHT] != nodes[node + HEIGHT] - 1:
            before = _next_predecessor(nodes, node, before)
        node = before
    for i in range(size):
        early, late = order[i], order[size - 1 - i]
        if i + 16 < size:
            _prefetch_node(nodes, order[i + 16])
            _prefetch_node(nodes, order[size - 17 - i])
        for k in range(nodes[early + DEGREE]):
            after = _successor(nodes, early, k)
            nodes[after + REACHED_FROM] = max(nodes[after + REACHED_FROM], nodes[early + REACHED_FROM])
        for k in range(nodes[late + DEGREE]):
            nodes[late + REACHES] = min(nodes[late + REACHES], nodes[_successor(nodes, late, k) + REACHES])


@inlined
def _sort(dag: Dag) -> None:
    """Kahn's algorithm, into `ahead`. It starts at node 0, which must lead to all the other nodes."""
    nodes, order, size = dag.nodes, dag.ahead, dag.counts[SIZE]
    for node in dag.added[:size]:
        nodes[node + MARK], nodes[node + REACHES], nodes[node + REACHED_FROM] = 0, NO_FIRST, NO_LAST
    for node in dag.added[:size]:
        for k in range(nodes[node + DEGREE]):
            nodes[_successor(nodes, node, k) + MARK] += 1
    order[0] = nodes[HEIGHT] = 0
    tail = 1
    for i in range(size):
        node = order[i]
        for k in range(nodes[node + DEGREE]):
            after = _successor(nodes, node, k)
            nodes[after + MARK] -= 1
            nodes[after + HEIGHT] = nodes[node + HEIGHT] + 1
            if nodes[after + MARK] == 0:
                order[tail] = after
                tail += 1
                _prefetch_successors(nodes, after)


@inlined
def _append(dag: Dag, max_degree: int) -> None:
    node = dag.added[dag.counts[SIZE]] = dag.counts[END]
    dag.nodes[node + MARK], dag.nodes[node + PREDECESSOR], dag.nodes[node + DEGREE] = 0, -1, 0
    dag.counts[SIZE] += 1
    dag.counts[END] += _SUCCESSORS + 2 * max_degree


@inlined
def _successor(nodes: Array, node: int, k: int) -> Any:
    """The k-th successor, for k below the node's degree."""
    return nodes[node + _SUCCESSORS + 2 * k]


@inlined
def _next_predecessor(nodes: Array, node: int, predecessor: int) -> Any:
    """The predecessor of `node` that follows `predecessor` in its list, or -1."""
    field = _SUCCESSORS
    while nodes[predecessor + field] != node:
        field += 2
    return nodes[predecessor + field + 1]


@inlined
def _link(nodes: Array, tail: int, head: int) -> None:
    field = _SUCCESSORS + 2 * nodes[tail + DEGREE]
    nodes[tail + field], nodes[tail + field + 1] = head, nodes[head + PREDECESSOR]
    nodes[tail + DEGREE] += 1
    nodes[head + PREDECESSOR] = tail


@inlined
def _prefetch_node(nodes: Array, node: int) -> None:
    prefetch(nodes, node)
    prefetch(nodes, node + _SUCCESSORS + 5)  # the end of the third successor


@inlined
def _prefetch_successors(nodes: Array, node: int) -> None:
    for k in range(nodes[node + DEGREE]):
        _prefetch_node(nodes, _successor(nodes, node, k))
