"""The errors raised on purpose. A message names the cause and the remedy."""

from collections.abc import Iterable

_Cell = tuple[int | str, ...]


class MorseDBError(Exception):
    """Base of every error that morsedb raises on purpose."""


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
    """Pairs are no Morse matching.

    `cells` lists the cells at fault. If the fault is a closed gradient path, `cycle` lists its cells in
    order, with the first cell again at the end. Otherwise `cycle` is empty.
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
