"""Labels that show most cycles with no search, from a longest path of the graph.

Each node knows the first place on that path that it leads to, and the last place that leads to it.
A node leads to a second node if its first place is not after the last place of the second.
The graph only grows, so a label stays true. It only misses the newer paths.
"""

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
    next_predecessor,
    prefetch_node,
    prefetch_successors,
    successor,
)
from morsedb.core.runtime.jit import inlined

# The labels of a node that the path does not touch.
NO_FIRST, NO_LAST = 2**31 - 1, -1


@inlined
def label(dag: Dag) -> None:
    """Also gives each node the lowest level that is above all its predecessors."""
    nodes, order, size = dag.nodes, dag.ahead, dag.counts[SIZE]
    dag.counts[SEARCHED] = 0
    _sort(dag)
    node = order[size - 1]
    while True:
        nodes[node, REACHES] = nodes[node, REACHED_FROM] = nodes[node, LEVEL]
        if node == 0:
            break
        before = nodes[node, PREDECESSOR]
        while nodes[before, LEVEL] != nodes[node, LEVEL] - 1:
            before = next_predecessor(nodes, node, before)
        node = before
    for i in range(size):
        early, late = order[i], order[size - 1 - i]
        if i + 16 < size:
            prefetch_node(nodes, order[i + 16])
            prefetch_node(nodes, order[size - 17 - i])
        for k in range(nodes[early, DEGREE]):
            after = successor(nodes, early, k)
            nodes[after, REACHED_FROM] = max(nodes[after, REACHED_FROM], nodes[early, REACHED_FROM])
        for k in range(nodes[late, DEGREE]):
            nodes[late, REACHES] = min(nodes[late, REACHES], nodes[successor(nodes, late, k), REACHES])


@inlined
def _sort(dag: Dag) -> None:
    """Kahn's algorithm, into `ahead`. It starts at node 0, which must lead to all the other nodes."""
    nodes, order, size = dag.nodes, dag.ahead, dag.counts[SIZE]
    for node in range(size):
        nodes[node, MARK], nodes[node, REACHES], nodes[node, REACHED_FROM] = 0, NO_FIRST, NO_LAST
    for node in range(size):
        for k in range(nodes[node, DEGREE]):
            nodes[successor(nodes, node, k), MARK] += 1
    order[0], nodes[0, LEVEL], tail = 0, 0, 1
    for i in range(size):
        node = order[i]
        for k in range(nodes[node, DEGREE]):
            after = successor(nodes, node, k)
            nodes[after, MARK] -= 1
            nodes[after, LEVEL] = nodes[node, LEVEL] + 1
            if nodes[after, MARK] == 0:
                order[tail] = after
                tail += 1
                prefetch_successors(nodes, after)
