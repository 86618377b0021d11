"""The options of reading, for Python and for the command line. Light enough for `morsedb --help`."""

import functools
import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, NamedTuple, Self, TypedDict, TypeVar, cast

from morsedb.core.arguments import check_threshold
from morsedb.core.errors import InputError
from morsedb.core.limits import MAX_CELLS, MAX_VOXELS

F = TypeVar("F", bound=Callable[..., Any])

#: As the name of the values: the only array that there is.
THE_ONLY = ""
#: The meanings that give a flag filtration.
FLAG_MEANINGS = ("graph", "distances", "rips")
MEANINGS = ("image", *FLAG_MEANINGS, "cells", "chains")
_MAX_DEGREE = 60


class Option(NamedTuple):
    """A field of `ReadOptions`, as users see it."""

    name: str
    type: Any
    default: Any
    flag: str
    metavar: str | None
    help: str


class KeywordsButReadAs(TypedDict, total=False):
    """The options as a type checker sees them, without `read_as`, on which `read` is overloaded."""

    format: str | None
    header: bool | None
    encoding: str | None
    weld: float | None
    cliques: int | None
    max_dim: int | None
    values: str | os.PathLike[str] | None
    superlevel: bool
    construction: str | None
    periodic: bool | int | str | Iterable[int] | None
    threshold: float | None
    no_data: float | None
    max_cells: int
    max_voxels: int


class ReadKeywords(KeywordsButReadAs, total=False):
    """All options of a public function that reads."""

    read_as: str | None


def _option(metavar: str | None, help: str, default: Any = None, flag: str = "") -> Any:
    return field(default=default, metadata={"flag": flag, "metavar": metavar, "help": help})


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read an input. None leaves a choice to its content."""

    format: str | None = _option("F", "The format of the input. Default: recognised from its content.")
    read_as: str | None = _option(
        "KIND",
        "What a table, an array or a folder means: image, graph (edges), distances or rips (points). "
        "Or cells: keep a mesh's polygons and solids, and read each row of a list as a polygon. "
        "Or chains: the boundary matrices of a chain complex. Default: guessed from its content.",
        flag="--as",
    )
    header: bool | None = _option(
        None, "Whether a facet list or a table starts with a header row.", flag="--header/--no-header"
    )
    encoding: str | None = _option("NAME", "The code page of a file that is not Unicode.")
    weld: float | None = _option(
        "FRACTION",
        "Join vertices that are this close, as a fraction of the mesh's size. "
        "Default: 1e-6, for STL, glTF and COLLADA only.",
    )
    cliques: int | None = _option("D", "Fill in the cliques of a graph, up to this dimension.")
    max_dim: int | None = _option(
        "D", "The highest degree of homology for a weighted graph, distances or points. Default: 1."
    )
    values: str | None = _option(
        "NAME|FILE", "An array of the input, the weight of its edges, x, y, z, or a file of values."
    )
    superlevel: bool = _option(
        None,
        "Let the high values enter first: for bright objects, or a graph in which a high weight means close.",
        False,
    )
    construction: str | None = _option(
        "V|T",
        "Whether a grid's entries are vertices (V) or top cubes (T). In a volume, V joins a voxel to the 6 "
        "neighbours across its faces, and T to all 26. Default: V, unless the file says.",
    )
    periodic: Any = _option("AXES", "Join the ends of these axes, such as 0,2, or all.")  # noqa: RUF009
    threshold: float | None = _option("T", "Take only the cells that have entered by this value.")
    no_data: float | None = _option("V", "A fill value: the entries that have it become holes.")
    max_cells: int = _option("N", "Refuse a larger complex.", MAX_CELLS)
    max_voxels: int = _option("N", "Refuse a larger grid.", MAX_VOXELS)
    numbers: Any = field(default=None, repr=False, compare=False)  # values given in Python, under no name
    until: float | None = None  # like `threshold`, but the result stays a filtration
    metric: Any = "euclidean"
    ignores_weights: bool = False
    wants_only_graph: bool = False  # so no note has to say that its cliques are left out
    lazy: bool | None = False  # leave a grid in its source, for blocks. None does so beyond `max_voxels`.

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Self:
        """The options that a user gave. Their types are wider than the fields: `values` may be a path."""
        return cls(**keywords)

    @property
    def is_flag(self) -> bool:
        return self.read_as in FLAG_MEANINGS

    @property
    def uses_values(self) -> bool:
        return self.superlevel or any(x is not None for x in (self.values, self.threshold, self.no_data))

    def leaves_unread(self, voxels: int) -> bool:
        return voxels > self.max_voxels if self.lazy is None else self.lazy

    def __post_init__(self) -> None:
        if isinstance(self.values, os.PathLike):
            object.__setattr__(self, "values", os.fspath(self.values))
        if self.values is not None and not isinstance(self.values, str):
            raise InputError("values must name an array or a file here: morsedb.filtration takes numbers")
        if self.read_as not in (None, *MEANINGS):
            raise InputError(
                f"cannot read anything as {self.read_as!r:.60}: choose from {', '.join(MEANINGS)}"
            )
        if self.superlevel not in (True, False):
            raise InputError(f"superlevel must be True or False, not {self.superlevel!r:.60}")
        if self.construction not in (None, "V", "T"):
            raise InputError(f"the construction must be V or T, not {self.construction!r:.60}")
        for threshold in (self.threshold, self.until):
            if threshold is not None:
                check_threshold(threshold)
        if self.max_dim is not None and (
            isinstance(self.max_dim, bool) or self.max_dim not in range(_MAX_DEGREE + 1)
        ):
            raise InputError(f"the highest degree must be from 0 to {_MAX_DEGREE}, not {self.max_dim!r:.60}")
        if self.max_dim is not None and self.cliques is not None:
            raise InputError("--max-dim D fills in the cliques up to dimension D + 1: leave out --cliques")
        if self.no_data is not None and (
            isinstance(self.no_data, bool) or not isinstance(self.no_data, Real)
        ):
            raise InputError(f"the value for no data must be a number, not {self.no_data!r:.60}")
        if not isinstance(self.max_voxels, Integral) or self.max_voxels < 1:
            raise InputError(f"the limit on voxels must be a positive integer, not {self.max_voxels!r}")
        if self.format is not None and self.format not in format_names():
            raise InputError(f"unknown format {self.format!r}: choose from {', '.join(format_names())}")
        if not isinstance(self.max_cells, int) or self.max_cells < 1:
            raise InputError(f"the limit on cells must be a positive integer, not {self.max_cells!r}")
        if self.weld is not None and not 0 <= self.weld < 1:
            raise InputError("the welding tolerance is a fraction of the mesh's size, from 0 to below 1")
        if self.cliques is not None and (
            isinstance(self.cliques, bool) or not isinstance(self.cliques, Integral) or self.cliques < 1
        ):
            raise InputError(f"the dimension of the cliques must be a positive integer, not {self.cliques!r}")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(f"unknown encoding {self.encoding!r}: try utf-8 or cp1252") from None


OPTIONS = {
    each.name: Option(
        each.name,
        each.type,
        each.default,
        each.metadata["flag"] or "--" + each.name.replace("_", "-"),
        each.metadata["metavar"],
        each.metadata["help"],
    )
    for each in fields(ReadOptions)
    if each.metadata
}


def format_names() -> list[str]:
    from morsedb.ingest.formats import BY_NAME

    return list(BY_NAME)


def _docstring_entry(option: Option) -> str:
    kind = inspect.formatannotation(ReadKeywords.__annotations__[option.name])
    return f"\n{option.name} : {kind.replace('collections.abc.', '')}\n    {option.help}"


def takes_read_options(*, without: tuple[str, ...] = ()) -> Callable[[F], F]:
    """Show the ``**options`` of a public function as a keyword for each option, and document them."""

    def decorate(function: F) -> F:
        declared = inspect.signature(function)
        *own, _ = declared.parameters.values()
        options = [each for each in OPTIONS.values() if each.name not in (*without, *declared.parameters)]
        keywords = [
            inspect.Parameter(each.name, inspect.Parameter.KEYWORD_ONLY, default=each.default)
            for each in options
        ]
        shown = declared.replace(parameters=[*own, *keywords])
        names = set(shown.parameters)

        @functools.wraps(function)
        def checked(*arguments: Any, **given: Any) -> Any:
            for name in given.keys() - names:
                raise TypeError(f"{function.__name__}() got an unexpected keyword argument {name!r}")
            return function(*arguments, **given)

        text, heading, examples = (inspect.getdoc(function) or "").partition("\n\nExamples\n")
        entries = "".join(map(_docstring_entry, options))
        checked.__doc__ = f"{text}\n\nOther Parameters\n----------------{entries}{heading}{examples}"
        checked.__signature__ = shown  # type: ignore[attr-defined]
        return cast(F, checked)

    return decorate
