"""A directed acyclic graph that grows a node at a time, and in which a node has few successors.

All that a search needs of a node lies in one row, since a search spends its time waiting for memory.
"""

from typing import NamedTuple, Self

import numpy as np

from morsedb.core.runtime.jit import inlined
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Ids, Longs

# The columns of a node. Its level never falls along a path. For the two labels, see longest_path.py.
LEVEL, MARK, REACHES, REACHED_FROM, PREDECESSOR, DEGREE = range(6)
# Then two for each successor: that node, and its next predecessor. So predecessors form linked lists.
_SUCCESSORS = 6
SIZE, SEARCHED = range(2)


class Dag(NamedTuple):
    nodes: Ids
    ahead: Ids  # scratch, which starts with the successors of the node to add
    behind: Ids  # and with its predecessors
    counts: Longs  # of the nodes, and of the steps that searches took since the nodes were labelled

    @classmethod
    def with_capacity(cls, nodes: int, successors: int) -> Self:
        ahead, behind = np.empty((2, nodes), np.int32)
        return cls(
            np.empty((nodes, _SUCCESSORS + 2 * successors), np.int32), ahead, behind, np.zeros(2, np.int64)
        )


@inlined
def successor(nodes: Ids, node: int, k: int) -> int:
    """The k-th, for k below the node's degree."""
    found: int = nodes[node, _SUCCESSORS + 2 * k]
    return found


@inlined
def next_predecessor(nodes: Ids, node: int, predecessor: int) -> int:
    """After the last one it is -1."""
    column = _SUCCESSORS
    while nodes[predecessor, column] != node:
        column += 2
    found: int = nodes[predecessor, column + 1]
    return found


@inlined
def link(nodes: Ids, tail: int, head: int) -> None:
    column = _SUCCESSORS + 2 * nodes[tail, DEGREE]
    nodes[tail, column], nodes[tail, column + 1] = head, nodes[head, PREDECESSOR]
    nodes[tail, DEGREE] += 1
    nodes[head, PREDECESSOR] = tail


@inlined
def prefetch_node(nodes: Ids, node: int) -> None:
    prefetch(nodes, node * nodes.shape[1])
    prefetch(nodes, node * nodes.shape[1] + nodes.shape[1] - 1)


@inlined
def prefetch_successors(nodes: Ids, node: int) -> None:
    for k in range(nodes[node, DEGREE]):
        prefetch_node(nodes, successor(nodes, node, k))
