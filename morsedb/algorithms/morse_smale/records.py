"""The named tuples in the lists of a `MorseSmale`. For its arcs, see arcs.py."""

from typing import NamedTuple

from morsedb.core.types import Cell, Floats


class Point(NamedTuple):
    """A point of a Morse-Smale complex is a critical cell.

    Attributes
    ----------
    dim : int
        The dimension of the cell.
    cell : Cell
        The labels of its vertices.
    value : float
        The value of the cell.
    position : tuple of float, or None
        On a grid, the index of the entry that has the value. Elsewhere coordinates, if there are any.
    persistence : float
        The length of its bar, which is infinite for an essential bar.
    kind : str
        "minimum", "saddle" or "maximum", of the values as they were given.
    size : int or None
        The number of entries in its basin or hill. It is None for a saddle.
    partner : int or None
        The point at the other end of its bar, if there is one.
    """

    dim: int
    cell: Cell
    value: float
    position: tuple[float, ...] | None
    persistence: float
    kind: str
    size: int | None
    partner: int | None


class Region(NamedTuple):
    """A region is a Morse-Smale cell: all entries that lie in one basin and in one hill.

    Attributes
    ----------
    basin : int
        The point of dimension 0 that the entries flow to.
    hill : int or None
        The point of the top dimension that the entries flow from, if there is one.
    size : int
        The number of entries.
    """

    basin: int
    hill: int | None
    size: int


class Pass(NamedTuple):
    """A pass is the first place at which two basins touch, or the last place at which two hills touch.

    Attributes
    ----------
    one : int
        The extremum with the lower index.
    other : int
        The other extremum.
    value : float
        Between two minima, the lowest value on their border. Between two maxima, the highest value.
    position : tuple of float, or None
        The place of that value, as for a `Point`.
    """

    one: int
    other: int
    value: float
    position: tuple[float, ...] | None


class Filament(NamedTuple):
    """A filament is a line from one extremum through a saddle to an extremum.

    Attributes
    ----------
    start : int or None
        The point at which the line starts. It is None if the line leaves the domain there.
    saddle : int
        The point that the line passes through.
    end : int or None
        The point at which the line ends, or None as for `start`.
    polyline : ndarray of float
        A row for each position along the line.
    """

    start: int | None
    saddle: int
    end: int | None
    polyline: Floats
