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
from morsedb.algorithms.spaces.links import BROKEN, NOT_PL, SOUND, Links, judge
from morsedb.algorithms.spaces.pieces import Surface
from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.complex import Complex, cells_of
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.matching import Matching, complex_and_matching, gradient_of
from morsedb.core.runtime import progress
from morsedb.core.runtime.threads import interruptible
from morsedb.core.types import Array, Cell, Ids, Label
from morsedb.core.values.filtration import Filtration


class _Parts(NamedTuple):
    component: Ids  # of each cell
    dims: Array  # of each component
    links: Links

    @classmethod
    def of(cls, cells: Cells) -> "_Parts":
        component = pieces.components(cells.hasse)
        dims = np.zeros(component.max() + 1, np.int8)
        for d in range(1, cells.dim + 1):
            dims[component[cells.hasse.level(d)]] = d
        return cls(component, dims, judge(cells, dims[component]))

    def surfaces(self, cells: Cells) -> tuple[Surface, ...]:
        chosen = self.dims == 2
        chosen[self.component[self.links.verdicts != SOUND]] = False
        return pieces.surfaces(cells, self.component, np.flatnonzero(chosen), self.links.on_boundary)


def describe(source: Complex | Filtration | Matching, /) -> Description:
    """Components, boundary, orientability, whether it is a manifold, and its fundamental group.

    Given a matching, it draws its conclusions from that, unless the default search finds a better one.

    >>> from morsedb import generate
    >>> space = describe(generate.torus())
    >>> space.manifold, space.orientable, space.genus
    (True, True, 1)
    """
    complex, matching = complex_and_matching(source)
    cells = cells_of(complex)
    with progress.task("Examining the links"):
        parts = interruptible(lambda: _Parts.of(cells))
    best = auto(cells, None, None) if matching is None else gradient_of(matching)
    if matching is not None and not interruptible(lambda: lower.is_met(cells, best)):
        best = min(best, auto(cells, None, None), key=lambda found: len(found.critical))
    with progress.task("Describing"):
        return interruptible(lambda: _describe(complex, parts, best))


def _describe(complex: Complex, parts: _Parts, best: Gradient) -> Description:
    cells = cells_of(complex)
    hasse, top, count = cells.hasse, cells.dim, len(parts.dims)
    cofacets = np.diff(hasse.up_ptr)
    pure = bool(cofacets[: hasse.offsets[top]].all())
    verdicts = np.where(parts.dims[parts.component] < top, BROKEN, parts.links.verdicts)
    worst = int(verdicts.max())
    manifold = True if worst == SOUND else False if worst >= NOT_PL else None
    orientable = None
    if pure and (top == 0 or cofacets[hasse.level(top - 1)].max() <= 2):
        orientable = top == 0 or not len(pieces.twisted(hasse, top))
    rim = np.flatnonzero(parts.links.on_boundary & (cofacets == 1))
    rim = rim[rim >= hasse.offsets[max(top - 1, 0)]]
    boundary = _by_component(cells, rim) if pure else None
    surfaces, shells = parts.surfaces(cells), tuple[Surface, ...]()
    if manifold and top == 3 and len(rim):
        shell = cells.part(parts.links.on_boundary)
        shells = _Parts.of(shell).surfaces(shell)
    bound = max(lower.lower_bound(cells, best).total, best.proof.bound if best.proof else 0)
    rooted = best if best.critical_vector[0] == count else quick_gradient(cells)
    singular = _maximal(cells, verdicts)
    named = {*chain.from_iterable(singular), *(surface.vertex for surface in (*surfaces, *shells))}
    return Description(
        coordinates=_coordinates(cells, named),
        f_vector=cells.f_vector,
        euler_characteristic=complex.euler_characteristic,
        components=count,
        pure=pure,
        manifold=manifold,
        homology_manifold=worst < BROKEN,
        singular_cells=singular,
        orientable=orientable,
        boundary_components=None if boundary is None else len(boundary),
        boundary=boundary,
        genus=sum(own.genus or 0 for own in surfaces) if manifold and top == 2 and orientable else None,
        surfaces=surfaces,
        boundary_surfaces=shells,
        critical_vector=best.critical_vector,
        optimal=len(best.critical) == bound,
        proves=_conclusion(best.critical_vector, count, manifold=bool(manifold), closed=not len(rim)),
        fundamental_groups=tuple(own and str(own) for own in presentations(cells, rooted, parts.component)),
    )


def _coordinates(cells: Cells, vertices: set[Label]) -> dict[Label, tuple[float, ...]]:
    if cells.coordinates is None or not vertices:
        return {}
    ranks = np.sort(cells.ids([(vertex,) for vertex in vertices]))
    return dict(zip(cells.labels[ranks].tolist(), map(tuple, cells.coordinates[ranks].tolist()), strict=True))


def _maximal(cells: Cells, verdicts: Array) -> tuple[Cell, ...]:
    hasse, is_singular = cells.hasse, verdicts >= NOT_PL
    is_covered = np.zeros_like(is_singular)
    for d in range(1, cells.dim + 1):
        is_covered[hasse.facets(d)[is_singular[hasse.level(d)]]] = True
    return tuple(cells.named(np.flatnonzero(is_singular & ~is_covered)))


def _by_component(cells: Cells, facets: Array) -> tuple[tuple[Cell, ...], ...]:
    if not len(facets):
        return ()
    hasse = cells.hasse
    edges = pieces.closed_under_faces(hasse, facets)[hasse.level(1)]
    owners = pieces.components(hasse, edges)[facets]
    order = np.argsort(owners, kind="stable")
    named, cuts = cells.named(facets[order]), np.flatnonzero(np.diff(owners[order], prepend=-1, append=-1))
    return tuple(tuple(named[start:stop]) for start, stop in pairwise(cuts))


def _conclusion(critical: tuple[int, ...], components: int, *, manifold: bool, closed: bool) -> str | None:
    dims = [d for d, count in enumerate(critical) if d and count]
    if critical[0] > components or len(dims) > 1:
        return None
    if not dims:
        claim = "ball" if manifold and not closed else "collapsible"
    else:
        claim = "sphere" if manifold and closed else "wedge of spheres"
    return claim if components == 1 else f"each component: {claim}"
