"""Algorithm 1, frontier edges: a maximum matching, less the up-edges that would close a cycle.

Factor (D+1)/(D^2+D+1), and 5/11 in dimension 2. An up-edge is named by its facet, alpha.

A forward edge joins its component when it is accepted. The paper adds it only when it leaves the
queue, which lets two queued edges close a cycle unseen.
"""

import numpy as np

from morsedb.algorithms.approximation.maximum_matching import maximum_matching
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Hasse, Ids

_COMPONENT, _LEVEL, _MARK, _QUEUE, _FOUND = range(5)
_FAR = 2**31 - 1
# Most searches end within a few steps ahead, and looking back touches more memory.
_HEAD_START = 16


def frontier(hasse: Hasse) -> Ids:
    partner = maximum_matching(hasse)
    cells = np.arange(len(partner), dtype=np.int32)
    remove_cycles(hasse, cells, partner, np.zeros((5, len(partner)), np.int32))
    return partner


@kernel
def remove_cycles(hasse: Hasse, seeds: Ids, partner: Ids, work: Ids) -> None:
    """Grow an edge-component from each up-edge among `seeds` that is in none yet.

    `work` is five rows of scratch, zero before the first call and kept between calls.
    """
    _, down_ptr, down, up_ptr, up = hasse
    # `level` never falls along a gradient path in a component, which bounds the search for a cycle.
    component, level, queue = work[_COMPONENT], work[_LEVEL], work[_QUEUE]
    for seed in seeds:
        if partner[seed] < seed or component[seed]:
            continue
        current = component[seed] = seed + 1
        queue[0] = seed
        head, tail = 0, 1
        while head < tail:
            beta = partner[queue[head]]
            head += 1
            for i in range(down_ptr[beta], down_ptr[beta + 1]):
                alpha = down[i]
                if partner[alpha] < alpha or component[alpha]:
                    continue
                highest, lowest = -_FAR, _FAR
                for j in range(up_ptr[alpha], up_ptr[alpha + 1]):
                    before = partner[up[j]]
                    if before >= 0 and component[before] == current:
                        highest = max(highest, level[before])
                for j in range(down_ptr[partner[alpha]], down_ptr[partner[alpha] + 1]):
                    if component[down[j]] == current:
                        lowest = min(lowest, level[down[j]])
                level[alpha] = highest + 1
                if lowest <= highest and _closes_a_cycle(
                    hasse, partner, alpha, current, lowest, highest, i + 1, work
                ):
                    partner[partner[alpha]] = -1
                    partner[alpha] = -1
                else:
                    component[alpha] = current
                    queue[tail] = alpha
                    tail += 1


@kernel
def _closes_a_cycle(
    hasse: Hasse, partner: Ids, alpha: int, current: int, lowest: int, highest: int, stamp: int, work: Ids
) -> bool:
    """Whether a path through the forward edges of the current component leads from alpha back to alpha.

    It can only pass the levels from `lowest` to `highest`. The search goes ahead and back by turns,
    until the two meet or one ends. What that one found moves to a level that makes room for alpha.
    """
    _, down_ptr, down, up_ptr, up = hasse
    # What lies ahead fills one row from its start, and what lies behind from its end.
    last = len(partner) - 1
    work[_FOUND, 0] = work[_FOUND, last] = alpha
    ahead = behind = 1
    done_ahead = done_behind = balance = 0
    while done_ahead < ahead and done_behind < behind:
        cell = work[_FOUND, last - done_behind]
        if balance < _HEAD_START + up_ptr[cell + 1] - up_ptr[cell]:
            cell = work[_FOUND, done_ahead]
            done_ahead += 1
            for j in range(down_ptr[partner[cell]], down_ptr[partner[cell] + 1]):
                after, balance = down[j], balance + 1
                if after != cell and (after == alpha or work[_MARK, after] == -stamp):
                    return True
                is_new = work[_COMPONENT, after] == current and work[_MARK, after] != stamp
                if is_new and work[_LEVEL, after] <= highest:
                    work[_MARK, after], work[_FOUND, ahead] = stamp, after
                    ahead += 1
        else:
            done_behind += 1
            for j in range(up_ptr[cell], up_ptr[cell + 1]):
                before, balance = partner[up[j]], balance - 1
                if before < 0 or before == cell:
                    continue
                if before == alpha or work[_MARK, before] == stamp:
                    return True
                is_new = work[_COMPONENT, before] == current and work[_MARK, before] != -stamp
                if is_new and work[_LEVEL, before] >= lowest:
                    work[_MARK, before], work[_FOUND, last - behind] = -stamp, before
                    behind += 1
    if done_ahead == ahead:
        for k in range(ahead):
            work[_LEVEL, work[_FOUND, k]] = highest + 1
    else:
        for k in range(behind):
            work[_LEVEL, work[_FOUND, last - k]] = lowest - 1
    return False
