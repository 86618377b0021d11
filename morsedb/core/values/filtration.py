"""The public filtration."""

from functools import cached_property

from morsedb.core import display
from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.complex import Complex, cells_of, complex_of
from morsedb.core.errors import InputError
from morsedb.core.values.on_edges import OnEdges
from morsedb.core.values.values import Values


class Filtration:
    """Values on a complex, which let its cells enter one after another. It never changes once built.

    Examples
    --------
    >>> F = morsedb.filtration([[0, 2], [3, 1]])
    >>> F.shape, F.construction, F.at(2).f_vector
    ((2, 2), 'V', (3, 2))
    """

    def __init__(self, values: Values | None = None, /) -> None:
        if not isinstance(values, Values):
            raise InputError("get a filtration from morsedb.filtration")
        self._values = values

    @cached_property
    def complex(self) -> Complex:
        """All cells but those whose value is missing. Of a flag complex, up to dimension max_dim + 1."""
        return self._with_provenance(self._values.cells)

    @property
    def superlevel(self) -> bool:
        """Whether the high values enter first."""
        return self._values.scale.superlevel

    @property
    def construction(self) -> str:
        """Where the values are: "V" on vertices, "T" on top cubes, "cells" on all, "flag" on edges."""
        return self._values.construction

    @property
    def shape(self) -> tuple[int, ...] | None:
        """The shape of the array, if the values lie on a grid."""
        return self._values.axes.shape

    @property
    def origin(self) -> tuple[float, ...] | None:
        """Where the first vertex of a grid lies."""
        return self._values.axes.origin

    @property
    def spacing(self) -> tuple[float, ...] | None:
        """The step along each axis of a grid, if the steps are even."""
        return self._values.axes.spacing

    @property
    def direction(self) -> tuple[tuple[float, ...], ...] | None:
        """A matrix with a unit column for each axis of a grid, unless axis i runs along coordinate i."""
        return self._values.axes.direction

    def at(self, level: float) -> Complex:
        """The cells that have entered at one value.

        Parameters
        ----------
        level : float
            The last value to enter.

        Returns
        -------
        Complex
            The cells with values up to `level`; for superlevel sets, the cells with values from `level` up.
        """
        return self._with_provenance(self._values.at(level))

    def __repr__(self) -> str:
        if isinstance(self._values, OnEdges):
            size = f"vertices={len(self._values.labels)} edges={len(self._values.edges)}"
        else:
            size = f"shape={self.shape}" if self.shape else f"f_vector={self.complex.f_vector}"
        return f"<Filtration {size}: {display.printable(self._values.description)}>"

    def _with_provenance(self, cells: Cells) -> Complex:
        cells.provenance = self._values.provenance or cells.provenance
        return complex_of(cells)


Space = Complex | Filtration


def values_of(filtration: object) -> Values:
    """The values behind a public filtration, with an id for each cell. A flag complex is listed for this."""
    return unlisted_values_of(filtration).listed


def unlisted_values_of(filtration: object) -> Values:
    """The values behind a public filtration, as they were given. Anything else is refused."""
    if not isinstance(filtration, Filtration):
        raise InputError(
            f"expected a Filtration, not {type(filtration).__name__}: "
            "get one from morsedb.filtration or flag_filtration"
        )
    return filtration._values  # noqa: SLF001


def behind(space: Space) -> Cells | Values:
    """The cells or the values behind a public object. Nothing is listed for this."""
    return unlisted_values_of(space) if isinstance(space, Filtration) else cells_of(space)


def cells_or_values(space: Space) -> Cells | Values:
    return values_of(space) if isinstance(space, Filtration) else cells_of(space)
