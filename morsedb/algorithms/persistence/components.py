"""The elder rule on a graph: a link that joins two components ends the younger of their eldest nodes.

Going `up`, time runs backwards. Most bars need no sorting: a node whose first link leads to an elder ends
there. Rounds of that, as in Boruvka's algorithm, keep to neighbours in memory. Union-find does the rest.
"""

import math
from typing import Any

import numpy as np

from morsedb.algorithms.persistence.descent import ENDS, ESSENTIAL
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Array, Ids, Longs
from morsedb.core.values.scale import in_order, missing

_FEW = 50
_WORTH = 0.7  # another round is worth it if the last left no more than this share of the links


def join_components(
    ends: Ids, chosen: Longs, link_keys: Array, keys: Array, up: bool, link_fates: Ids, node_fates: Ids
) -> None:
    """Enter the bars of the links `chosen` in the fates. `keys` are those of the nodes."""
    links, own = np.empty((len(chosen), 3), np.int32), np.empty(len(chosen), link_keys.dtype)
    parent, ended = np.arange(len(keys), dtype=np.int32), np.full(len(keys), ESSENTIAL, np.int32)
    first, never = np.full_like(keys, missing(keys)), keys.dtype.type(missing(keys))
    before, left = math.inf, _list(ends, chosen, link_keys, up, links, own, first)
    while _FEW < left < _WORTH * before:
        _end_at_first_links(links[:left], own, keys, up, parent, ended, first, never)
        before, left = left, _contract(links[:left], own, parent, first)
    _unite(links.take(in_order(own[:left]), axis=0), keys, up, parent, ended)
    _enter(ended, up, link_fates, node_fates)


@inlined
def _ranked(keys: Array, up: bool, one: Any, other: Any) -> tuple[Any, Any]:
    """The younger and the elder, with no branch to mispredict."""
    mine, theirs = keys[one], keys[other]
    swap = (one ^ other) * (((mine < theirs) | (mine == theirs) & (one < other)) != up)
    return np.uint32(one ^ swap), np.uint32(other ^ swap)


@inlined
def _root(parent: Ids, start: int) -> Any:
    node = np.uint32(parent[np.uint32(parent[np.uint32(start)])])
    while parent[node] != node:
        parent[node] = parent[np.uint32(parent[node])]
        node = np.uint32(parent[node])
    return node


@kernel
def _list(ends: Ids, chosen: Longs, link_keys: Array, up: bool, links: Ids, own: Array, first: Array) -> int:
    """A row for each link that joins two nodes, and their least keys in `first`. Time may turn both round."""
    left = 0
    for i in range(len(chosen)):
        link, at = np.uint64(chosen[len(chosen) - 1 - i if up else i]), np.uint64(left)
        one, other, key = np.uint32(ends[link, 0]), np.uint32(ends[link, 1]), link_keys[link] ^ -np.int8(up)
        if one != other:
            links[at, 0], links[at, 1], links[at, 2], own[at] = link, one, other, key
            first[one], first[other] = min(first[one], key), min(first[other], key)
            left += 1
    return left


@kernel
def _end_at_first_links(
    links: Ids, own: Array, keys: Array, up: bool, parent: Ids, ended: Ids, first: Array, never: Any
) -> None:
    """The first link that has a node's least key uses it up."""
    for i in range(len(links)):
        one, other, key = np.uint32(links[i, 1]), np.uint32(links[i, 2]), own[i]
        mine, theirs = first[one], first[other]
        first[one], first[other] = (never if mine == key else mine), (never if theirs == key else theirs)
        node, elder = _ranked(keys, up, one, other)
        if (mine if node == one else theirs) == key:
            parent[node], ended[node] = elder, links[i, 0]


@kernel
def _contract(links: Ids, own: Array, parent: Ids, first: Array) -> int:
    """Keep the links that still join two components, and fill `first` again."""
    left = 0
    for i in range(len(links)):
        one, other, key, at = _root(parent, links[i, 1]), _root(parent, links[i, 2]), own[i], np.uint64(left)
        if one != other:
            links[at, 0], links[at, 1], links[at, 2], own[at] = links[i, 0], one, other, key
            first[one], first[other] = min(first[one], key), min(first[other], key)
            left += 1
    return left


@kernel
def _unite(links: Ids, keys: Array, up: bool, parent: Ids, ended: Ids) -> None:
    for i in range(len(links)):
        for j in (1, 2):
            prefetch(parent, links[min(i + 16, len(links) - 1), j])
            prefetch(parent, parent[links[min(i + 8, len(links) - 1), j]])
        one, other = _root(parent, links[i, 1]), _root(parent, links[i, 2])
        if one != other:
            node, elder = _ranked(keys, up, one, other)
            parent[node], ended[node] = elder, links[i, 0]


@kernel
def _enter(ended: Ids, up: bool, link_fates: Ids, node_fates: Ids) -> None:
    for node in range(len(node_fates)):
        link = ended[node]
        if link != ESSENTIAL:
            link_fates[link], node_fates[node] = (node if up else ENDS), (ENDS if up else link)
