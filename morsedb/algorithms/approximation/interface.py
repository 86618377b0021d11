"""Algorithm 2, interface: match one d-interface at a time, from the lowest.

Factor 2/(D+1) on closed manifolds, and 1/(D+1) on other complexes.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from morsedb.algorithms.approximation.edge_components import EdgeComponent
from morsedb.algorithms.approximation.edges import cofacet_edges, pair, record
from morsedb.algorithms.approximation.frontier import frontier_edges
from morsedb.algorithms.approximation.maximum_matching import AugmentingPaths, match_subgraph
from morsedb.algorithms.approximation.spanning_trees import is_closed_at_top, manifold_opt, one_complex_opt
from morsedb.core.gradients.trace import ADDED, NO_LOG, TraceLog
from morsedb.core.hasse import Hasse
from morsedb.core.incidence import FacetRows
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Ids, Mask


class Interface(NamedTuple):
    """G^d: the d-cells low..high, and those of their facets that have not been deleted."""

    hasse: Hasse
    below: int  # the first (d-1)-cell
    low: int
    high: int
    rows: FacetRows
    alive: Mask
    partner: Ids


class Workspace(NamedTuple):
    """The variant of intermediateApx, its scratch, and where it records what it does."""

    linear: bool  # skip Algorithm 1
    paths: AugmentingPaths
    component: EdgeComponent
    log: TraceLog


def interface(hasse: Hasse, linear: bool = False, log: TraceLog = NO_LOG) -> Ids:
    """The partner of each cell, or -1."""
    return by_interface(hasse, _on_the_whole_interface, linear, log)


def by_interface(
    hasse: Hasse, intermediate: Callable[[Interface, Workspace], None], linear: bool, log: TraceLog
) -> Ids:
    """The main loop, which Algorithm 3 shares. Returns the partner of each cell, or -1."""
    partner, alive = np.full(hasse.size, -1, np.int32), np.ones(hasse.size, np.bool_)
    scratch, component = np.zeros((3, hasse.size), np.int32), EdgeComponent.of(hasse)
    for d in range(1, hasse.dim + 1):
        graph = extract_d_interface(hasse, d, alive, partner)
        if d == 1:
            one_complex_opt(hasse, partner, log)
        elif d == hasse.dim and is_closed_at_top(hasse):
            manifold_opt(hasse, partner, log)
        else:
            intermediate(graph, Workspace(linear, AugmentingPaths.over(scratch), component, log))
        delete_and_reorient(graph)
    return partner


def extract_d_interface(hasse: Hasse, d: int, alive: Mask, partner: Ids) -> Interface:
    below, low, high = hasse.offsets[d - 1 : d + 2].tolist()
    return Interface(hasse, below, low, high, FacetRows.of(hasse, d), alive, partner)


def delete_and_reorient(graph: Interface) -> None:
    """Delete the (d-1)-cells and the regular d-cells. To pair two cells has reoriented their edge."""
    graph.alive[graph.below : graph.low] = False
    graph.alive[graph.low : graph.high] = graph.partner[graph.low : graph.high] < 0


@kernel
def intermediate_apx(
    graph: Interface, facets: Ids, cofacets: Ids, inside: Mask, workspace: Workspace
) -> None:
    """Match the subgraph of `cofacets`, which `inside` marks, and their `facets`. The caller deletes it."""
    hasse, partner = graph.hasse, graph.partner
    if not workspace.linear:
        match_subgraph(hasse, facets, cofacets, graph.alive, inside, partner, workspace.paths)
        frontier_edges(hasse, facets, partner, workspace.component, workspace.log)
    # Match each unmatched facet whose cofacets are all unmatched.
    for tau in facets:
        sigma = -1
        for edge in cofacet_edges(hasse, tau):
            if partner[hasse.up[edge]] >= 0:
                sigma = -1
                break
            if sigma < 0 and inside[hasse.up[edge]]:
                sigma = hasse.up[edge]
        if sigma >= 0:
            pair(partner, tau, sigma)
            record(workspace.log, partner, tau, ADDED)


def _on_the_whole_interface(graph: Interface, workspace: Workspace) -> None:
    facets = np.flatnonzero(graph.alive[: graph.low]).astype(np.int32)
    cofacets = np.arange(graph.low, graph.high, dtype=np.int32)
    intermediate_apx(graph, facets, cofacets, np.ones(graph.high, np.bool_), workspace)
