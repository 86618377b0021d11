"""What `describe` returns, and the same in words, for the terminal, `str` and a notebook."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from morsedb.algorithms.spaces.pieces import Surface
from morsedb.core import display
from morsedb.core.labels import format_cell
from morsedb.core.types import Cell, Label

_MOST = 12  # lines of one kind
_WIDEST = 2000  # characters of a presentation
_TRIVIAL = "F := FreeGroup(0);; G := F / [];;"


@dataclass(frozen=True, kw_only=True)
class Description:
    """A description holds what `describe` has proved about a space. `print` shows it in words.

    A fact is None where it does not apply, or is not known.

    Attributes
    ----------
    f_vector : tuple of int
        The number of cells of each dimension.
    euler_characteristic : int
        The alternating sum of the f-vector.
    components : int
        The number of connected components.
    pure : bool
        Whether all maximal cells have the same dimension.
    manifold : bool or None
        Whether it is a combinatorial manifold, with or without boundary. Up to dimension 3 it is never None.
    homology_manifold : bool
        Whether each link has the integer homology of a sphere or a ball of the right dimension.
    singular_cells : tuple of Cell
        The maximal cells among all cells whose link is proved to be neither a PL sphere nor a PL ball.
    orientable : bool or None
        Whether it is orientable. It is None unless the complex is pure, and no facet of a top cell lies in
        more than two top cells.
    boundary_components : int or None
        The number of components of the boundary of a pure complex.
    boundary : tuple of tuples of Cell, or None
        The facets of each component of that boundary.
    genus : int or None
        The genus of an orientable surface, summed over its components.
    surfaces : tuple of Surface
        The components that are surfaces.
    boundary_surfaces : tuple of Surface
        The components of the boundary of a 3-manifold.
    critical_vector : tuple of int
        The critical vector of the best matching that was found.
    optimal : bool
        Whether that matching is proved to be optimal.
    proves : str or None
        What that matching proves: "collapsible", "ball", "sphere" or "wedge of spheres". With several
        components, the text begins with "each component: ".
    fundamental_groups : tuple of str or None
        For each component, two statements of GAP that define its group G, or None if they grew too long.
    caveat : str or None
        What these facts assume, for a cell complex of dimension 4 or more.
    coordinates : dict from Label to tuple of float
        The positions of the vertices that `singular_cells` and the surfaces name. The dict is empty if the
        complex has no coordinates.

    Examples
    --------
    >>> space = morsedb.describe(morsedb.generate.sphere(2))
    >>> space.critical_vector, space.proves, space.surfaces[0].name
    ((1, 0, 1), 'sphere', 'sphere')
    """

    f_vector: tuple[int, ...]
    euler_characteristic: int
    components: int
    pure: bool
    manifold: bool | None
    homology_manifold: bool
    singular_cells: tuple[Cell, ...] = field(repr=False)
    orientable: bool | None
    boundary_components: int | None
    boundary: tuple[tuple[Cell, ...], ...] | None = field(repr=False)
    genus: int | None
    surfaces: tuple[Surface, ...] = field(repr=False)
    boundary_surfaces: tuple[Surface, ...] = field(repr=False)
    critical_vector: tuple[int, ...]
    optimal: bool
    proves: str | None
    fundamental_groups: tuple[str | None, ...] = field(repr=False)
    caveat: str | None = field(default=None, repr=False)
    coordinates: dict[Label, tuple[float, ...]] = field(default_factory=dict, repr=False, compare=False)

    def __str__(self) -> str:
        return "\n".join(f"{name}: {display.printable(text)}" for name, text in report(self))

    def _repr_html_(self) -> str:
        return display.table(f"A space of dimension {len(self.f_vector) - 1}", (), report(self))


def report(space: Description) -> Iterator[tuple[str, str]]:
    """The name and the text of each line. A name that would repeat the name before is empty."""
    yield "f-vector", str(space.f_vector).replace(",)", ")")
    yield "Euler characteristic", str(space.euler_characteristic)
    yield "components", f"{space.components:,}"
    yield "pure", "yes" if space.pure else "no"
    yield "manifold", _manifold(space)
    if cells := space.singular_cells:
        if space.coordinates:
            lines = [
                f"[{format_cell(cell)}]{_points(space, cell, ' at ')}" for cell in cells[: display.SHOWN]
            ]
            more = len(cells) - len(lines)
            yield from _block("fails at", lines + [f"… ({more:,} more)"] * (more > 0))
        else:
            yield "fails at", display.some_cells(cells[: display.SHOWN], len(cells))
    if space.orientable is not None:
        yield "orientable", "yes" if space.orientable else "no"
    if (boundary := space.boundary) is not None:
        size = _counted(sum(map(len, boundary)), "cell")
        yield "boundary", f"{_counted(len(boundary), 'component')}, with {size}" if boundary else "none"
    yield from _block("boundary surfaces", _surfaces(space, space.boundary_surfaces))
    yield from _block("surfaces", _surfaces(space, space.surfaces))
    vector = str(space.critical_vector).replace(",)", ")")
    yield "critical vector", f"{vector}, {'optimal' if space.optimal else 'best found'}"
    if proved := _proved(space):
        yield "which proves", proved
    yield from _block("fundamental group", _groups(space.fundamental_groups))
    if space.caveat:
        yield "caveat", space.caveat


def _manifold(space: Description) -> str:
    if space.manifold:
        return (
            f"yes, a {'' if space.boundary else 'closed '}combinatorial {len(space.f_vector) - 1}-manifold"
            + (" with boundary" if space.boundary else "")
        )
    if not space.homology_manifold:
        return "no" if len(space.f_vector) <= 4 else "no, and no homology manifold"
    if space.manifold is None:
        return "a homology manifold; whether a combinatorial one is unknown"
    return "a homology manifold, but not a combinatorial one"


def _points(space: Description, cell: Cell, before: str) -> str:
    """The coordinates of a cell's vertices, since a file such as an STL does not number them."""
    points = [space.coordinates[vertex] for vertex in cell if vertex in space.coordinates]
    return before * bool(points) + ", ".join(f"({', '.join(f'{x:.9g}' for x in point)})" for point in points)


def _surfaces(space: Description, surfaces: Sequence[Surface]) -> list[str]:
    counts = Counter(surface.name for surface in surfaces)
    firsts = {surface.name: surface for surface in reversed(surfaces)}
    if len(surfaces) == 1:
        return [surfaces[0].name]
    named = {
        name: f"{name}, {count:,} of them, the first" if count > 1 else name for name, count in counts.items()
    }
    cells = {name: (firsts[name].vertex,) for name in named}
    return [
        f"{named[name]} at vertex {format_cell(cell)}{_points(space, cell, ', ')}"
        for name, cell in cells.items()
    ]


def _proved(space: Description) -> str | None:
    critical, top = space.critical_vector, len(space.f_vector) - 1
    if space.proves is None:
        return "it is not collapsible" if space.optimal and space.components == 1 else None
    claim, d = space.proves.rpartition(": ")[2], max(d for d, count in enumerate(critical) if count)
    subject = "it" if space.components == 1 else "each component"
    wedge = (
        f"a wedge of {d}-spheres, or a point"
        if space.components > 1
        else f"a wedge of {critical[d]:,} {d}-spheres"
    )
    wedge = f"the {d}-sphere" if sum(critical) == 2 else wedge
    return {
        "collapsible": f"{subject} is collapsible",
        "ball": f"{subject} is collapsible, and so a {top}-ball",
        "sphere": f"{subject} is a {top}-sphere",
        "wedge of spheres": f"{subject} is homotopy equivalent to {wedge}",
    }[claim]


def _groups(groups: Sequence[str | None]) -> list[str]:
    def line(group: str | None, count: int) -> str:
        if group is None or group == _TRIVIAL or len(group) > _WIDEST:
            long = f"{(group or '').partition(';')[0]}; its relators are in --json, or in fundamental_groups"
            group = "trivial" if group == _TRIVIAL else "too long to write out" if group is None else long
        return group + f"  # {_counted(count, 'component')}" * (len(groups) > 1)

    return [line(*item) for item in Counter(groups).items()]


def _block(name: str, lines: list[str]) -> Iterator[tuple[str, str]]:
    shown = lines[:_MOST] + [f"… ({len(lines) - _MOST:,} more)"] * (len(lines) > _MOST)
    return ((name * (i == 0), line) for i, line in enumerate(shown))


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
