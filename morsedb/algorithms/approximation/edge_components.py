"""The edge-components of Algorithm 1, and its test for cycles."""

from typing import NamedTuple

from morsedb.algorithms.approximation.edges import cofacet_edges, facet_edges
from morsedb.core.hasse import Hasse
from morsedb.core.runtime.jit import inlined
from morsedb.core.types import Ids

_FAR = 2**31 - 1
# Most searches end within a few steps ahead, and looking back touches more memory.
_HEAD_START = 16


class Components(NamedTuple):
    """Arrays over the cells, zero at first. One set serves any number of subgraphs that share no edge."""

    number: Ids  # of an up-edge's component; 0 while it is in none
    level: Ids  # never falls along a gradient path in a component, which bounds the search for a cycle
    queue: Ids
    mark: Ids
    found: Ids


@inlined
def has_cycle(hasse: Hasse, partner: Ids, components: Components, current: int, edge: int) -> bool:
    """Whether the component `current` would have one with the up-edge that `edge` leads to."""
    number, level, alpha = components.number, components.level, hasse.down[edge]
    highest, lowest = -_FAR, _FAR
    for j in cofacet_edges(hasse, alpha):
        before = partner[hasse.up[j]]
        if before >= 0 and number[before] == current:
            highest = max(highest, level[before])
    for j in facet_edges(hasse, partner[alpha]):
        if number[hasse.down[j]] == current:
            lowest = min(lowest, level[hasse.down[j]])
    level[alpha] = highest + 1
    return lowest <= highest and _search(hasse, partner, components, current, edge, lowest, highest)


@inlined
def _search(
    hasse: Hasse, partner: Ids, components: Components, current: int, edge: int, lowest: int, highest: int
) -> bool:
    """Whether a path through the forward edges of the component leads from alpha back to alpha.

    It can only pass the levels from `lowest` to `highest`. The search goes ahead and back by turns,
    until the two meet or one ends. What that one found moves to a level that makes room for alpha.
    """
    number, level, _, mark, found = components
    alpha, stamp = hasse.down[edge], edge + 1
    # What lies ahead fills `found` from its start, and what lies behind from its end.
    last = len(partner) - 1
    found[0] = found[last] = alpha
    ahead = behind = 1
    done_ahead = done_behind = balance = 0
    while done_ahead < ahead and done_behind < behind:
        cell = found[last - done_behind]
        if balance < _HEAD_START + hasse.up_ptr[cell + 1] - hasse.up_ptr[cell]:
            cell = found[done_ahead]
            done_ahead += 1
            for j in facet_edges(hasse, partner[cell]):
                after, balance = hasse.down[j], balance + 1
                if after != cell and (after == alpha or mark[after] == -stamp):
                    return True
                if number[after] == current and mark[after] != stamp and level[after] <= highest:
                    mark[after], found[ahead] = stamp, after
                    ahead += 1
        else:
            done_behind += 1
            for j in cofacet_edges(hasse, cell):
                before, balance = partner[hasse.up[j]], balance - 1
                if before < 0 or before == cell:
                    continue
                if before == alpha or mark[before] == stamp:
                    return True
                if number[before] == current and mark[before] != -stamp and level[before] >= lowest:
                    mark[before], found[last - behind] = -stamp, before
                    behind += 1
    if done_ahead == ahead:
        for k in range(ahead):
            level[found[k]] = highest + 1
    else:
        for k in range(behind):
            level[found[last - k]] = lowest - 1
    return False
