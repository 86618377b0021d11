"""Add a node to the graph unless it would close a cycle."""

from morsedb.algorithms.approximation.dag import (
    DEGREE,
    LEVEL,
    MARK,
    PREDECESSOR,
    REACHED_FROM,
    REACHES,
    SEARCHED,
    SIZE,
    Dag,
    link,
    next_predecessor,
    prefetch_node,
    prefetch_successors,
    successor,
)
from morsedb.algorithms.approximation.longest_path import NO_FIRST, NO_LAST, label
from morsedb.core.runtime.jit import inlined

_FAR = 2**31 - 1
# Most searches end within a few steps ahead.
_HEAD_START = 8
# Labels are made anew once the searches have taken this many steps for each node, and so cost no more.
_STEPS_PER_LABEL = 2


@inlined
def start(dag: Dag) -> None:
    """Make it a graph of one node."""
    nodes = dag.nodes
    nodes[0, LEVEL], nodes[0, REACHES], nodes[0, REACHED_FROM] = 0, NO_FIRST, NO_LAST
    nodes[0, MARK], nodes[0, PREDECESSOR], nodes[0, DEGREE] = 0, -1, 0
    dag.counts[SIZE], dag.counts[SEARCHED] = 1, 0


@inlined
def add_node(dag: Dag, successors: int, predecessors: int, stamp: int) -> bool:
    """Whether it could be added. It has a predecessor, and `stamp` is a positive number of its own."""
    nodes, ahead, behind, counts = dag
    node = counts[SIZE]
    lowest, first = _FAR, NO_FIRST
    highest, last = -_FAR, NO_LAST
    for i in range(successors):
        lowest, first = min(lowest, nodes[ahead[i], LEVEL]), min(first, nodes[ahead[i], REACHES])
    for i in range(predecessors):
        highest, last = max(highest, nodes[behind[i], LEVEL]), max(last, nodes[behind[i], REACHED_FROM])
    nodes[node, LEVEL], nodes[node, REACHES], nodes[node, REACHED_FROM] = highest + 1, first, last
    is_added = lowest > highest or not _search(dag, successors, predecessors, stamp, lowest, highest)
    if is_added:
        nodes[node, MARK], nodes[node, PREDECESSOR], nodes[node, DEGREE] = 0, -1, 0
        for i in range(successors):
            link(nodes, node, ahead[i])
        for i in range(predecessors):
            link(nodes, behind[i], node)
        counts[SIZE] += 1
    if counts[SEARCHED] > _STEPS_PER_LABEL * counts[SIZE]:
        label(dag)
    return is_added


@inlined
def _search(dag: Dag, n_ahead: int, n_behind: int, stamp: int, lowest: int, highest: int) -> bool:
    """Whether a path leads from a successor of the new node to a predecessor.

    It can only pass the levels from `lowest` to `highest`. The search goes ahead and back by turns, until
    the two sides meet or one ends. What that side found moves to a level that makes room for the node.
    """
    nodes, ahead, behind, counts = dag
    new = counts[SIZE]
    first, last = nodes[new, REACHES], nodes[new, REACHED_FROM]
    for i in range(n_ahead):
        nodes[ahead[i], MARK] = stamp
    for i in range(n_behind):
        if nodes[behind[i], MARK] == stamp:
            return True
        nodes[behind[i], MARK] = -stamp
    done_ahead = done_behind = balance = 0
    before = nodes[behind[0], PREDECESSOR]
    while done_ahead < n_ahead and done_behind < n_behind:
        if first <= last:
            return True
        counts[SEARCHED] += 1
        if balance < _HEAD_START:
            node = ahead[done_ahead]
            done_ahead += 1
            balance += 1 + nodes[node, DEGREE]
            for k in range(nodes[node, DEGREE]):
                after = successor(nodes, node, k)
                if nodes[after, MARK] == -stamp:
                    return True
                if nodes[after, MARK] != stamp and nodes[after, LEVEL] <= highest:
                    nodes[after, MARK], ahead[n_ahead] = stamp, after
                    n_ahead += 1
                    first = min(first, nodes[after, REACHES])
                    prefetch_successors(nodes, after)
            continue
        # A node may have very many predecessors, so this side takes one in a turn.
        balance -= 1
        if before < 0:
            done_behind += 1
            before = nodes[behind[min(done_behind, n_behind - 1)], PREDECESSOR]
            continue
        if nodes[before, MARK] == stamp:
            return True
        if nodes[before, MARK] != -stamp and nodes[before, LEVEL] >= lowest:
            nodes[before, MARK], behind[n_behind] = -stamp, before
            n_behind += 1
            last = max(last, nodes[before, REACHED_FROM])
            prefetch_node(nodes, nodes[before, PREDECESSOR])
        before = next_predecessor(nodes, behind[done_behind], before)
    if done_ahead == n_ahead:
        for i in range(n_ahead):
            nodes[ahead[i], LEVEL] = max(nodes[ahead[i], LEVEL], highest + 1)
    else:
        nodes[new, LEVEL] = lowest - 1
        for i in range(n_behind):
            nodes[behind[i], LEVEL] = min(nodes[behind[i], LEVEL], lowest - 1)
    return False
