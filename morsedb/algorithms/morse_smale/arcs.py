"""An arc is a named tuple whose polylines are traced when they are first read."""

import operator
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, cast

from morsedb.core.types import Floats

Polylines = tuple[Floats | None, Floats | None]


class Untraced:
    """A stand-in for the polylines of an arc. All arcs of one interface share it."""

    def __init__(self, trace_near: Callable[[int, int], dict[tuple[int, int], Polylines]]) -> None:
        """`trace_near` takes the ends of an arc, and gives the polylines of a block of arcs by their ends."""
        self._trace_near = trace_near
        self._traced: dict[tuple[int, int], Polylines] = {}

    def between(self, source: int, target: int) -> Polylines:
        if (source, target) not in self._traced:
            self._traced.update(self._trace_near(source, target))
        return self._traced[source, target]

    def __repr__(self) -> str:
        return "<read it as arc.polyline or arc.second_polyline>"


class _Fields(NamedTuple):
    source: int
    target: int
    paths: int
    #: One of the paths. None without coordinates, or for a connector of a saddle that would not cancel.
    polyline: Floats | None
    #: The other path, where a saddle reaches one extremum on both its sides.
    second_polyline: Floats | None
    #: "valley", "ridge", or between two saddles "connector".
    kind: str


def _traced_first(operation: Callable[..., Any]) -> Any:
    """The methods of `tuple` read the stored items, and would see an `Untraced`."""
    return lambda arc, *arguments: operation(tuple(arc), *arguments)


class Arc(_Fields):
    """Two points that `paths` gradient paths join. `source` has the higher dimension."""

    __slots__ = ()

    @property
    def polyline(self) -> Floats | None:
        return self._polylines()[0]

    @property
    def second_polyline(self) -> Floats | None:
        return self._polylines()[1]

    def __iter__(self) -> Iterator[Any]:
        yield from (self.source, self.target, self.paths)
        yield from (*self._polylines(), self.kind)

    def __getitem__(self, index: Any) -> Any:
        stored = tuple.__getitem__(self, index)
        types = map(type, stored if isinstance(index, slice) else [stored])
        return tuple(self)[index] if Untraced in types else stored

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

    def _polylines(self) -> Polylines:
        first, second = tuple.__getitem__(self, slice(3, 5))
        if isinstance(first, Untraced):
            return first.between(self.source, self.target)
        return cast(Polylines, (first, second))
