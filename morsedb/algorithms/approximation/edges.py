"""The paper's words for the edges of the Hasse graph. An up-edge is named by its facet, alpha."""

from morsedb.core.gradients.trace import TraceLog
from morsedb.core.hasse import Hasse
from morsedb.core.runtime.jit import inlined
from morsedb.core.types import Ids


@inlined
def facet_edges(hasse: Hasse, beta: int) -> range:
    """The indices in ``hasse.down`` of the facets of beta."""
    return range(hasse.down_ptr[beta], hasse.down_ptr[beta + 1])


@inlined
def cofacet_edges(hasse: Hasse, alpha: int) -> range:
    """The indices in ``hasse.up`` of the cofacets of alpha."""
    return range(hasse.up_ptr[alpha], hasse.up_ptr[alpha + 1])


@inlined
def is_up_edge(partner: Ids, alpha: int) -> bool:
    return bool(partner[alpha] > alpha)


@inlined
def pair(partner: Ids, alpha: int, beta: int) -> None:
    partner[alpha], partner[beta] = beta, alpha


@inlined
def reverse(partner: Ids, alpha: int) -> None:
    """Make an up-edge a down-edge again."""
    partner[partner[alpha]] = -1
    partner[alpha] = -1


@inlined
def record(log: TraceLog, partner: Ids, alpha: int, kind: int) -> None:
    """Add an up-edge to the trace, if one is kept."""
    if len(log.marks):
        step = log.length[0]
        log.facets[step], log.cofacets[step] = alpha, partner[alpha]
        log.marks[step] |= kind
        log.length[0] += 1


@inlined
def flag_next(log: TraceLog, flag: int) -> None:
    """Say that the next edge of the trace starts something."""
    if len(log.marks):
        log.marks[log.length[0]] |= flag
