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


def component_roots(size: int, rows: Array) -> Ids:
    """For each of so many elements, the least one of its component. Each row joins its elements."""
    parent = np.arange(size, dtype=np.int32)
    _unite(parent, rows)
    return parent


@kernel
def _unite(parent: Ids, rows: Array) -> None:
    for i in range(len(rows)):
        for j in range(1, rows.shape[1]):
            one, other = find_root(parent, rows[i, 0]), find_root(parent, rows[i, j])
            parent[max(one, other)] = min(one, other)
    for element in range(len(parent)):
        parent[element] = parent[parent[element]]
