"""Union-find for kernels. `parent` leads from each element to the root of its set."""

from typing import Any

import numpy as np

from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.types import Array, Ids


@inlined
def find_root(parent: Ids, start: Any) -> Any:
    """The root of `start`. The path to it is halved."""
    element = np.uint32(parent[np.uint32(parent[np.uint32(start)])])
    while parent[element] != element:
        parent[element] = parent[np.uint32(parent[element])]
        element = np.uint32(parent[element])
    return element


def component_roots(size: int, ones: Array, others: Array) -> Ids:
    """For each vertex of the graph with the edges (ones[i], others[i]), the least vertex of its component."""
    parent = np.arange(size, dtype=np.int32)
    _unite(parent, ones, others)
    return parent


@kernel
def _unite(parent: Ids, ones: Array, others: Array) -> None:
    for i in range(len(ones)):
        one, other = find_root(parent, ones[i]), find_root(parent, others[i])
        parent[max(one, other)] = min(one, other)
    for element in range(len(parent)):
        parent[element] = parent[parent[element]]
