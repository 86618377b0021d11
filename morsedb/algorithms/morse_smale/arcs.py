"""An arc is a named tuple whose polylines are traced when they are first read."""

import operator
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

from morsedb.core.types import Floats

BLOCK = 8192  # arcs that are traced together
Column = list[Floats | None]


class _StandIn:
    __slots__ = ()

    def __repr__(self) -> str:
        return "<read it as arc.polyline or arc.second_polyline>"


class Untraced(_StandIn):
    """The polylines of a block of arcs. Each arc stores this in place of its `polyline`."""

    def __init__(self, trace: Callable[[], tuple[Column, Column]]) -> None:
        self._trace = trace

    @cached_property
    def columns(self) -> tuple[Column, Column]:
        return self._trace()


class Row(_StandIn):
    """The index of an arc in its block. The arc stores this in place of its `second_polyline`."""

    __slots__ = ("index",)

    def __init__(self, index: int) -> None:
        self.index = index


_STAND_INS = frozenset((Untraced, Row))


class _Fields(NamedTuple):
    source: int
    target: int
    paths: int
    polyline: Floats | None
    second_polyline: Floats | None
    kind: str


def _traced_first(operation: Callable[..., Any]) -> Any:
    """The methods of `tuple` read the stored items, and would see the stand-ins."""
    return lambda arc, *arguments: operation(tuple(arc), *arguments)


class Arc(_Fields):
    """An arc is a named tuple for two points that gradient paths join.

    Attributes
    ----------
    source : int
        The point at which the paths start.
    target : int
        The point at which the paths end, one dimension lower.
    paths : int
        The number of gradient paths.
    kind : str
        "valley" to a minimum, "ridge" to a maximum, or "connector" between two saddles.
    """

    __slots__ = ()
    _first: Any = _Fields.polyline
    _second: Any = _Fields.second_polyline

    @property
    def polyline(self) -> Floats | None:
        """This is one of the paths, with a row for each position.

        It is None without coordinates, and for a connector of a saddle that would not cancel.
        """
        stored = self._first
        return stored.columns[0][self._second.index] if type(stored) is Untraced else stored  # type: ignore[no-any-return]

    @property
    def second_polyline(self) -> Floats | None:
        """This is the other path if a saddle reaches one extremum on both its sides, and otherwise None."""
        stored = self._second
        return self._first.columns[1][stored.index] if type(stored) is Row else stored  # type: ignore[no-any-return]

    def __iter__(self) -> Iterator[Any]:
        yield from (self.source, self.target, self.paths)
        yield from (self.polyline, self.second_polyline, self.kind)

    def __getitem__(self, index: Any) -> Any:
        stored = tuple.__getitem__(self, index)
        types = map(type, stored if isinstance(index, slice) else [stored])
        return stored if _STAND_INS.isdisjoint(types) else tuple(self)[index]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, tuple):
            return NotImplemented
        return self[:3] == other[:3] and tuple(self) == tuple(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __repr__(self) -> str:
        return f"Arc({', '.join(f'{name}={value!r}' for name, value in self._asdict().items())})"

    __hash__ = _traced_first(hash)
    __contains__ = _traced_first(operator.contains)
    __add__ = _traced_first(operator.add)
    __radd__ = _traced_first(lambda arc, other: other + arc)
    __mul__ = __rmul__ = _traced_first(operator.mul)
    count = _traced_first(tuple.count)
    index = _traced_first(tuple.index)
