"""What a reader returns: the simplices as listed, not yet closed under faces. And its errors."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from morsedb.core.complexes.cliques import with_cliques
from morsedb.core.complexes.complex import Complex, SimplicialComplex
from morsedb.core.complexes.simplices import Simplices
from morsedb.core.errors import FacetError, InputError, LimitError
from morsedb.core.labels import Coded
from morsedb.core.provenance import UserNodes
from morsedb.core.types import Array, Floats, Label

# What a reader says of a filtration in its file. It holds only while no values are asked for.
LEFT_OUT = {"gudhi": "left out the filtration values", "perseus": "left out the birth times"}
SEVERAL_FACETS = "several facets on one line need a line each, or brackets as in [[1,2,3],[1,2,4]]"
TRUNCATED = "the data ends before all that the header announces: the file may be truncated"


class ParseError(InputError):
    """A fault in the content of a file, whose name the caller adds."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause, line)
        self.cause, self.line = cause, line

    def __str__(self) -> str:
        return self.cause if self.line is None else f"line {self.line}: {self.cause}"


@dataclass
class GivenValues:
    """Values that did not come with the complex."""

    numbers: Any
    source: str | None = None  # their file
    remark: str = ""  # for the error, if their count is wrong
    is_keyed: bool = True  # whether it is clear which vertex has which value


@dataclass
class FileArrays:
    """The numbers that a file has beside its complex. An array has one column or several."""

    on_vertices: dict[str, Array] = field(default_factory=dict)  # a row for each, in the order of labels
    on_simplices: dict[str, Array] = field(default_factory=dict)  # a row for each simplex as listed
    filtration: Floats | None = None  # when each simplex as listed enters
    given: GivenValues | None = None


@dataclass
class Draft:
    """The simplices that a file lists. It is small and can be pickled, so a worker can close it."""

    format: str
    values: Array | list[Any] | Coded  # the labels of all simplices, end to end
    sizes: Array
    lines: Array | None = None  # where each simplex stands in the file
    coordinates: Array | Mapping[Label, Sequence[float]] | None = None
    notes: list[str] = field(default_factory=list)
    name: str = ""
    source: str = ""
    data: FileArrays = field(default_factory=FileArrays)
    cliques: int | None = None  # the dimension up to which `build` fills them in
    advice: str = ""  # for any error, since the list may be something else
    provenance: UserNodes | None = None

    def build(self, max_cells: int) -> Complex:
        """The complex of the listed simplices and all their faces."""
        try:
            cells = Simplices.from_flat(self.values, self.sizes, self.coordinates, max_cells)
            if self.cliques is not None:
                cells = with_cliques(cells, self.cliques, max_cells, self.notes)
            return SimplicialComplex(cells)
        except FacetError as error:
            if self.lines is None:
                raise InputError(f"{self.source}: {self.name}, {error}") from None
            cause = error.cause
            if self.format == "facets" and cause.endswith("is repeated") and self.sizes[error.index] > 3:
                cause += f"; {SEVERAL_FACETS}"
            raise _located(self.source, ParseError(cause, int(self.lines[error.index]))) from None
        except (InputError, LimitError) as error:
            record = f": {self.name}" if self.format in ("lex", "mantra") else ""
            raise _located(self.source + record, error) from None


def from_lists(format: str, rows: object, what: str) -> Draft:
    """A draft from lists of labels. Messages call the lists `what`."""
    if not isinstance(rows, list) or not set(map(type, rows)) <= {list}:
        raise ParseError(f"{what} is not a list of simplices, each a list of vertex labels")
    values = list(chain.from_iterable(rows))
    kinds = set(map(type, values))
    if str in kinds:
        check_unicode("".join(value for value in values if isinstance(value, str)))
    sizes = np.fromiter(map(len, rows), np.int64, len(rows))
    small = kinds == {int} and min(values) >= -(2**63) and max(values) < 2**63
    return Draft(format, np.array(values, np.int64) if small else values, sizes)


def check_unicode(text: str) -> str:
    """`text`, unless it has half a character, which JSON's escapes allow and nothing can store."""
    try:
        text.encode()
    except UnicodeError:
        raise ParseError("a label or a name is not valid Unicode") from None
    return text


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the name of the file before any refusal in the block."""
    try:
        yield
    except (InputError, LimitError) as error:
        raise _located(str(source), error) if source else error from None


@contextmanager
def advising(advice: Callable[[], str]) -> Iterator[None]:
    """Put some advice, if there is any, after any refusal in the block."""
    try:
        yield
    except ParseError as error:
        raise ParseError(f"{error.cause}; {more}", error.line) if (more := advice()) else error from None
    except (InputError, LimitError) as error:
        raise type(error)(f"{error}; {more}") if (more := advice()) else error from None


def _located(source: str, error: InputError | LimitError) -> InputError | LimitError:
    kind = LimitError if isinstance(error, LimitError) else InputError
    joint = ", " if isinstance(error, ParseError) and error.line is not None else ": "
    return kind(f"{source}{joint}{error}")


def quoted(text: str | bytes, longest: int = 50) -> str:
    """A piece of a file, short enough for a message."""
    text = text.decode(errors="replace") if isinstance(text, bytes) else text
    return repr(text if len(text) <= longest else text[: longest - 3] + "...")
