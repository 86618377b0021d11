"""Algorithm 3, min-facet: Algorithm 2 on one min-facet component at a time.

Factor 2/D on closed manifolds; otherwise 1/D if the D-interface is connected, or 1/(D+1).
"""

from typing import NamedTuple

import numpy as np

from morsedb.algorithms.approximation.edges import cofacet_edges, flag_next, pair, record
from morsedb.algorithms.approximation.facet_degrees import FacetDegrees, dequeue, enqueue, has_cell
from morsedb.algorithms.approximation.interface import Interface, Workspace, by_interface, intermediate_apx
from morsedb.core.gradients.trace import NO_LOG, SEED, STARTS_MIN_FACET, TraceLog
from morsedb.core.hasse import Hasse
from morsedb.core.incidence import facet_range
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.types import Ids, Mask


class MinFacetComponent(NamedTuple):
    """Working memory for one min-facet component at a time."""

    facets: Ids
    cofacets: Ids
    inside: Mask  # marks the cells of this component, and of the deleted components


def minfacet(hasse: Hasse, linear: bool = False, log: TraceLog = NO_LOG) -> Ids:
    """The partner of each cell, or -1."""
    return by_interface(hasse, _by_components, linear, log)


def _by_components(graph: Interface, workspace: Workspace) -> None:
    facets, cofacets = (np.empty(n, np.int32) for n in (graph.low - graph.below, graph.high - graph.low))
    component = MinFacetComponent(facets, cofacets, np.zeros(graph.high, np.bool_))
    inter_apx_min_facet(graph, FacetDegrees.of(graph), component, workspace)


@kernel
def inter_apx_min_facet(
    graph: Interface, degrees: FacetDegrees, component: MinFacetComponent, workspace: Workspace
) -> None:
    while True:
        size = size_of_min_facet(graph, degrees)
        if size == 0:
            return
        sigma = dequeue(degrees, size)
        flag_next(workspace.log, STARTS_MIN_FACET)
        if size == 1:
            # The component is one facet and some of its cofacets: any of them is a maximum matching.
            tau = _pair_with_its_only_facet(graph, sigma)
            record(workspace.log, graph.partner, tau, SEED)
            delete_and_reorient(graph, degrees, tau)
            continue
        n, m = extract_min_facet_component(graph, degrees, sigma, component, workspace.linear)
        intermediate_apx(graph, component.facets[:n], component.cofacets[:m], component.inside, workspace)
        for k in range(n):
            delete_and_reorient(graph, degrees, component.facets[k])


@inlined
def size_of_min_facet(graph: Interface, degrees: FacetDegrees) -> int:
    """The least positive number of facets that a d-cell has left, or 0."""
    for size in range(1, len(degrees.heads)):
        if has_cell(graph, degrees, size):
            return size
    return 0


@inlined
def extract_min_facet_component(
    graph: Interface, degrees: FacetDegrees, first: int, component: MinFacetComponent, linear: bool
) -> tuple[int, int]:
    """Search breadth first from `first`, through cells of its degree. Returns the two list lengths."""
    hasse, partner, (facets, cofacets, inside) = graph.hasse, graph.partner, component
    cofacets[0], inside[first] = first, True
    done, n_facets, n_cofacets = 0, 0, 1
    while done < n_cofacets:
        sigma = cofacets[done]
        done += 1
        for at in facet_range(graph.rows, sigma - graph.low):
            tau = graph.rows.facets[at]
            if graph.alive[tau] and not inside[tau]:
                facets[n_facets], inside[tau] = tau, True
                n_facets += 1
                # The maximum matching starts from this search's tree, which has no cycle to lose.
                if not linear and partner[sigma] < 0:
                    pair(partner, tau, sigma)
                for edge in cofacet_edges(hasse, tau):
                    other = hasse.up[edge]
                    if degrees.degree[other] == degrees.degree[first] and not inside[other]:
                        cofacets[n_cofacets], inside[other] = other, True
                        n_cofacets += 1
    return n_facets, n_cofacets


@inlined
def delete_and_reorient(graph: Interface, degrees: FacetDegrees, tau: int) -> None:
    """Algorithm 2's step for one facet, which keeps the degrees. A d-cell of degree 0 counts as deleted."""
    graph.alive[tau] = False
    for edge in cofacet_edges(graph.hasse, tau):
        sigma = graph.hasse.up[edge]
        enqueue(degrees, sigma, degrees.degree[sigma] - 1)


@inlined
def _pair_with_its_only_facet(graph: Interface, sigma: int) -> int:
    only = 0
    for at in facet_range(graph.rows, sigma - graph.low):
        only += graph.rows.facets[at] * graph.alive[graph.rows.facets[at]]
    pair(graph.partner, only, sigma)
    return only
