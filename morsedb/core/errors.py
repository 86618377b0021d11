"""The errors raised on purpose. A message names the cause and the remedy."""

from collections.abc import Iterable

_Cell = tuple[int | str, ...]


class MorseDBError(Exception):
    """Every error that morsedb raises on purpose is a `MorseDBError`.

    An error about a file or an argument is also a `ValueError`, and an error about a missing extra is also
    an `ImportError`.

    Examples
    --------
    >>> try:
    ...     morsedb.generate.simplex(10, max_cells=1000)
    ... except morsedb.MorseDBError:
    ...     print("too large")
    too large
    """


class InputError(MorseDBError, ValueError):
    """A file, an array or an argument is not what it has to be."""


class FacetError(InputError):
    """One facet is at fault. Readers turn `index` into a line number."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(index, cause)
        self.index = index
        self.cause = cause

    def __str__(self) -> str:
        return f"facet {self.index + 1}: {self.cause}"


class UnknownCellError(InputError):
    """The complex has no `cell`."""

    cell: _Cell = ()


class MatchingError(InputError):
    """This `MorseDBError` says that some pairs are not a Morse matching.

    Attributes
    ----------
    cells : list of Cell
        The cells at fault.
    cycle : list of Cell
        If the fault is a closed gradient path, its cells in order, with the first cell again at the end.
        Otherwise the list is empty.

    Examples
    --------
    >>> circle = morsedb.generate.sphere(1)
    >>> try:
    ...     morsedb.Matching.from_pairs(circle, [((0,), (0, 1)), ((1,), (1, 2)), ((2,), (0, 2))])
    ... except morsedb.MatchingError as error:
    ...     print(sorted(error.cells))
    [(0,), (0, 1), (0, 2), (1,), (1, 2), (2,)]
    """

    def __init__(self, message: str, /, *, cells: Iterable[_Cell] = (), cycle: Iterable[_Cell] = ()) -> None:
        super().__init__(message)
        self.cycle = list(cycle)
        self.cells = list(cells) or self.cycle[:-1]


class LimitError(MorseDBError):
    """The work is larger than a stated limit."""


class MissingExtraError(MorseDBError, ImportError):
    """An optional dependency is not installed."""


def missing_extra(extra: str, purpose: str) -> MissingExtraError:
    return MissingExtraError(
        f"{purpose} needs the '{extra}' extra: run pip install '.[{extra}]' in the morsedb checkout"
    )
