"""The elder rule on a graph: a link that joins two components ends the younger of their eldest nodes.

Going `up`, time runs backwards. Most bars need no sorting: a node whose first link leads to an elder ends
there. Rounds of that, as in Boruvka's algorithm, keep to neighbours in memory. Union-find does the rest.
"""

from typing import Any

import numpy as np

from morsedb.algorithms.persistence.descent import ENDS, ESSENTIAL
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.types import Array, Ids, Longs
from morsedb.core.values.scale import in_order, missing

_FEW = 50


def join_components(
    ends: Ids, chosen: Longs, link_keys: Array, keys: Array, up: bool, link_fates: Ids, node_fates: Ids
) -> None:
    """Enter the bars of the links `chosen` in the fates. `keys` are those of the nodes."""
    links, own = np.empty((len(chosen), 3), np.int32), np.empty(len(chosen), link_keys.dtype)
    parent, ended = np.arange(len(keys), dtype=np.int32), np.full(len(keys), ESSENTIAL, np.int32)
    _list(ends, chosen, link_keys, up, links, own)
    left = _rounds(links, own, keys, up, parent, ended, np.full_like(keys, missing(keys)))
    _unite(links[in_order(own[:left])], keys, up, parent, ended)
    _enter(ended, up, link_fates, node_fates)


@inlined
def _ranked(keys: Array, up: bool, one: Any, other: Any) -> tuple[Any, Any]:
    """The younger and the elder, with no branch to mispredict."""
    mine, theirs = keys[one], keys[other]
    swap = (one ^ other) * (((mine < theirs) | (mine == theirs) & (one < other)) != up)
    return np.uint32(one ^ swap), np.uint32(other ^ swap)


@inlined
def _root(parent: Ids, start: int) -> Any:
    node = np.uint32(parent[np.uint32(parent[np.uint32(parent[np.uint32(start)])])])
    while parent[node] != node:
        parent[node] = parent[np.uint32(parent[node])]
        node = np.uint32(parent[node])
    parent[np.uint32(start)] = node
    return node


@kernel
def _list(ends: Ids, chosen: Longs, link_keys: Array, up: bool, links: Ids, own: Array) -> None:
    """A row for each link, with its two nodes. Rows and keys are turned round if time is."""
    for i in range(len(chosen)):
        link = np.uint64(chosen[len(chosen) - 1 - i if up else i])
        links[i, 0], links[i, 1], links[i, 2] = link, ends[link, 0], ends[link, 1]
        own[i] = ~link_keys[link] if up else link_keys[link]


@kernel
def _rounds(links: Ids, own: Array, keys: Array, up: bool, parent: Ids, ended: Ids, first: Array) -> int:
    """Returns how many links still join two components. `first` is the least key at each node."""
    left, never, rounds = len(links), first[0], 0
    while True:
        before, left, rounds = left, 0, rounds + 1
        for i in range(before):
            one, other, key, at = (
                _root(parent, links[i, 1]),
                _root(parent, links[i, 2]),
                own[i],
                np.uint64(left),
            )
            links[at, 0], links[at, 1], links[at, 2], own[at] = links[i, 0], one, other, key
            left += one != other
        if left < _FEW or (rounds > 1 and 10 * left > 9 * before):
            return left
        for i in range(left):
            one, other = np.uint32(links[i, 1]), np.uint32(links[i, 2])
            first[one], first[other] = min(first[one], own[i]), min(first[other], own[i])
        for i in range(left):
            node, elder = _ranked(keys, up, np.uint32(links[i, 1]), np.uint32(links[i, 2]))
            # All bits or none. The first link that has a node's least key uses it up.
            ends, passes = -np.int64(first[node] == own[i]), -np.int64(first[elder] == own[i])
            first[node] ^= (own[i] ^ never) & ends
            first[elder] ^= (own[i] ^ never) & passes
            parent[node] ^= (np.int64(node) ^ np.int64(elder)) & ends
            ended[node] ^= (ESSENTIAL ^ links[i, 0]) & ends


@kernel
def _unite(links: Ids, keys: Array, up: bool, parent: Ids, ended: Ids) -> None:
    for i in range(len(links)):
        node, elder = _ranked(keys, up, _root(parent, links[i, 1]), _root(parent, links[i, 2]))
        if node != elder:
            parent[node], ended[node] = elder, links[i, 0]


@kernel
def _enter(ended: Ids, up: bool, link_fates: Ids, node_fates: Ids) -> None:
    for node in range(len(node_fates)):
        link = ended[node]
        if link != ESSENTIAL:
            link_fates[link], node_fates[node] = (node if up else ENDS), (ENDS if up else link)
