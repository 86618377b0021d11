"""`describe`: what kind of space a complex is."""

from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from morsedb.algorithms.bounds import lower
from morsedb.algorithms.homology.choice import quick_gradient
from morsedb.algorithms.search.auto import auto
from morsedb.algorithms.spaces import pieces
from morsedb.algorithms.spaces.description import Description
from morsedb.algorithms.spaces.group import presentations
from morsedb.algorithms.spaces.links import NOT_PL, REGULAR, SINGULAR, LinkVerdicts, judge
from morsedb.algorithms.spaces.pieces import Surface
from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.complex import Complex, cells_of
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.matching import Matching, complex_and_matching, gradient_of
from morsedb.core.runtime import progress
from morsedb.core.runtime.threads import interruptible
from morsedb.core.types import Array, Cell, Ids, Label, Mask
from morsedb.core.values.filtration import Filtration


class _Parts(NamedTuple):
    """The components of a complex, and the verdicts on its links."""

    component: Ids  # the component of each cell
    dims: Array  # the dimension of each component
    links: LinkVerdicts

    @classmethod
    def of(cls, cells: Cells) -> "_Parts":
        component = pieces.components(cells.hasse)
        dims = np.zeros(component.max() + 1, np.int8)
        for d in range(1, cells.dim + 1):
            dims[component[cells.hasse.level(d)]] = d
        return cls(component, dims, judge(cells, dims[component]))

    def surfaces(self, cells: Cells) -> tuple[Surface, ...]:
        chosen = self.dims == 2
        chosen[self.component[self.links.verdicts != REGULAR]] = False
        return pieces.surfaces(cells, self.component, np.flatnonzero(chosen), self.links.on_boundary)


def describe(source: Complex | Filtration | Matching, /) -> Description:
    """Find the components, boundary, orientability and fundamental group, and whether it is a manifold.

    Parameters
    ----------
    source : Complex, Filtration or Matching
        A complex, or a filtration or a matching of one. Conclusions are drawn from a given matching, unless
        the default search finds a better matching.

    Returns
    -------
    Description
        The facts that are proved.

    Examples
    --------
    >>> space = morsedb.describe(morsedb.generate.torus())
    >>> space.manifold, space.orientable, space.genus
    (True, True, 1)
    """
    complex, matching = complex_and_matching(source)
    cells = cells_of(complex)
    with progress.task("Examining the links"):
        parts = interruptible(lambda: _Parts.of(cells))
    best = auto(cells, None, None) if matching is None else gradient_of(matching)
    if matching is not None and not interruptible(lambda: lower.is_met(cells, best)):
        best = min(best, auto(cells, None, None), key=lambda gradient: len(gradient.critical))
    with progress.task("Describing"):
        return interruptible(lambda: _describe(complex, parts, best))


def _describe(complex: Complex, parts: _Parts, best: Gradient) -> Description:
    cells = cells_of(complex)
    hasse, top, count = cells.hasse, cells.dim, len(parts.dims)
    cofacets = np.diff(hasse.up_ptr)
    pure = bool(cofacets[: hasse.offsets[top]].all())
    verdicts = np.where(parts.dims[parts.component] < top, SINGULAR, parts.links.verdicts)
    worst = int(verdicts.max())
    manifold = True if worst == REGULAR else False if worst >= NOT_PL else None
    orientable = None
    if pure and (top == 0 or cofacets[hasse.level(top - 1)].max() <= 2):
        orientable = top == 0 or not len(pieces.non_orientable(hasse, top))
    free_facets = np.flatnonzero(parts.links.on_boundary & (cofacets == 1))
    free_facets = free_facets[free_facets >= hasse.offsets[max(top - 1, 0)]]
    boundary = _by_component(cells, free_facets, parts.links.on_boundary) if pure else None
    surfaces, shells = parts.surfaces(cells), tuple[Surface, ...]()
    if manifold and top == 3 and len(free_facets):
        shell = cells.part(parts.links.on_boundary)
        shells = _Parts.of(shell).surfaces(shell)
    bound = max(lower.lower_bound(cells, best).total, best.proof.bound if best.proof else 0)
    rooted = best if best.critical_vector[0] == count else quick_gradient(cells)
    is_singular = verdicts >= NOT_PL
    is_singular[hasse.down[np.repeat(is_singular, np.diff(hasse.down_ptr))]] = False  # keep the maximal cells
    singular = tuple(cells.named(np.flatnonzero(is_singular)))
    named = {*chain.from_iterable(singular), *(surface.vertex for surface in (*surfaces, *shells))}
    return Description(
        coordinates=_coordinates(cells, named),
        caveat=cells.caveat,
        f_vector=cells.f_vector,
        euler_characteristic=complex.euler_characteristic,
        components=count,
        pure=pure,
        manifold=manifold,
        homology_manifold=worst < SINGULAR,
        singular_cells=singular,
        orientable=orientable,
        boundary_components=None if boundary is None else len(boundary),
        boundary=boundary,
        genus=sum(part.genus or 0 for part in surfaces) if manifold and top == 2 and orientable else None,
        surfaces=surfaces,
        boundary_surfaces=shells,
        critical_vector=best.critical_vector,
        optimal=len(best.critical) == bound,
        proves=_conclusion(best.critical_vector, count, manifold=bool(manifold), closed=not len(free_facets)),
        fundamental_groups=tuple(
            group and str(group) for group in presentations(cells, rooted, parts.component)
        ),
    )


def _coordinates(cells: Cells, vertices: set[Label]) -> dict[Label, tuple[float, ...]]:
    if cells.coordinates is None or not vertices:
        return {}
    ranks = np.sort(cells.ids([(vertex,) for vertex in vertices]))
    return dict(zip(cells.labels[ranks].tolist(), map(tuple, cells.coordinates[ranks].tolist()), strict=True))


def _by_component(cells: Cells, facets: Array, on_boundary: Mask) -> tuple[tuple[Cell, ...], ...]:
    """The names of the boundary's `facets`, in a tuple for each component of the boundary."""
    if not len(facets):
        return ()
    owners = pieces.components(cells.hasse, on_boundary[cells.hasse.level(1)])[facets]
    order = np.argsort(owners, kind="stable")
    named, cuts = cells.named(facets[order]), np.flatnonzero(np.diff(owners[order], prepend=-1, append=-1))
    return tuple(tuple(named[start:stop]) for start, stop in pairwise(cuts))


def _conclusion(critical: tuple[int, ...], components: int, *, manifold: bool, closed: bool) -> str | None:
    """What a matching with this critical vector proves about the space, or None."""
    dims = [d for d, count in enumerate(critical) if d and count]
    if critical[0] > components or len(dims) > 1:
        return None
    if not dims:
        claim = "ball" if manifold and not closed else "collapsible"
    else:
        claim = "sphere" if manifold and closed else "wedge of spheres"
    return claim if components == 1 else f"each component: {claim}"
