"""The Morse complex as MORSE relationships, and what a Morse-Smale complex adds to it in the graph."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from morsedb.core.labels import digits
from morsedb.core.runtime import progress
from morsedb.core.types import Array, Longs, Mask
from morsedb.store.client import capacity
from morsedb.store.client.connection import Connection
from morsedb.store.client.throttle import split
from morsedb.store.graph import links
from morsedb.store.graph.gradient import EACH_CELL
from morsedb.store.graph.links import Relationships
from morsedb.store.header import CELLS, Header, span
from morsedb.store.writer import Batch, Writer

# What the Complex node says while it has no MORSE relationships.
NO_MORSE_COMPLEX: dict[str, Any] = {"morse_complex": False} | dict.fromkeys(
    ("morse_smale", "values_digest", "checksum", "values_checksum")
)
# Browser prints a float in full, and cuts off its exponent. So the node s gets three or four digits.
CAPTION = """s.morsedb_caption = [power IN [toInteger(floor(log10(abs(s.value) + 1e-320)))] | CASE
    WHEN size(toString(s.value)) <= 6 THEN toString(s.value)
    WHEN 3 <= power <= 5 THEN toString(toInteger(round(s.value)))
    WHEN -2 <= power <= 2 THEN toString(round(s.value, 3 - power))
    ELSE toString(round(s.value / 10 ^ power, 2)) + 'e' + power END][0]"""
_ADD_CAPTIONS = f"""{CELLS} AND s:Minimum|Saddle|Maximum AND s.morsedb_caption IS NULL
CALL (s) {{ SET {CAPTION} }} IN TRANSACTIONS OF 5000 ROWS"""
_MORSE = """dim: $dim, coefficient: $coefficients[i], paths: $paths[i],
    coefficient_exact: coalesce($coefficients_exact[i], toString($coefficients[i])),
    paths_exact: coalesce($paths_exact[i], toString($paths[i]))"""
_ARC = ", kind: $kind, tree: $trees[i], polyline: $first[i], second_polyline: $second[i]"
_BAR = "dim: $dims[i], birth: $births[i], death: $deaths[i], persistence: $persistence[i]"
_PASS = "value: $values[i], position: $positions[i]"
MARKED = "Minimum|Saddle|Maximum"
# For each property of a marked node: whether its value can be ours. The user may have set it since.
_DATA_KEYS = {
    "kind": "s.kind IN ['minimum', 'saddle', 'maximum']",
    "position": "s.position IS :: LIST<INTEGER> | LIST<FLOAT>",
    "persistence": "s.persistence IS :: INTEGER | FLOAT",
    "size": "s.size IS :: INTEGER AND NOT s:Saddle",
}
#: Whether the property `key` of the node `s` is one of the marks.
IS_MARK = f"s:{MARKED} AND CASE key {{}} ELSE key = 'morsedb_caption' END".format(
    " ".join(f"WHEN '{key}' THEN {test}" for key, test in _DATA_KEYS.items())
)
_MARK = """{} {} SET s:{}, s.kind = $kind, s.position = $positions[i], s.persistence = $persistence[i],
    s.size = $sizes[i], {}"""
# A property of the user's with one of these names waits under another name, until the marks go.
_TAKEN = f"""MATCH (s:Critical {{complex: $name}}) USING INDEX SEEK s:Critical(complex)
WHERE s.morsedb_id IS NOT NULL RETURN {" + ".join(f"count(s.{key})" for key in _DATA_KEYS)}"""
_SAVE = "SET " + ", ".join(f"s.morsedb_{key} = s.{key}" for key in _DATA_KEYS)
_RESTORE = "s.{0} = CASE WHEN s.{0} IS NULL OR {1} THEN s.morsedb_{0} ELSE s.{0} END"
UNMARK = f"""SET {", ".join(_RESTORE.format(*item) for item in _DATA_KEYS.items())}
REMOVE s:Minimum:Saddle:Maximum:MorseDBEnd:MorseDBPass, s.morsedb_caption,
    {", ".join(f"s.morsedb_{key}" for key in _DATA_KEYS)}"""
_UNMARK = f"{CELLS} AND s:{MARKED} {UNMARK}"
_BATCH = 5_000
_NUMBERS = 40  # of a polyline, that count as one more relationship

# The sources, targets, coefficients and numbers of paths of the arcs of one interface.
Arcs = tuple[Longs, Longs, Array, Array]
# Rows of points as (ptr, points): row i is ``points[ptr[i]:ptr[i + 1]]``.
Polylines = tuple[Longs, Array]


class CriticalPoints(NamedTuple):
    """A row for each critical cell, in order."""

    dims: Array
    values: Array
    positions: Array | None
    persistence: Array
    sizes: Array


class SmaleArcs(NamedTuple):
    """What the arcs of one interface gain."""

    kind: str
    in_tree: Mask
    polylines: Sequence[Polylines]  # the first and the second line of each arc, if the arcs have lines


class MorseGraph:
    """MORSE relationships, ready to write. `arcs` begins with the interface 1."""

    is_smale = False

    def __init__(self, arcs: Sequence[Arcs]) -> None:
        self.arcs = arcs
        self._groups = [_morse(dim, interface) for dim, interface in enumerate(arcs, 1)]

    @property
    def load(self) -> int:
        """The work of writing it, in plain nodes and relationships."""
        return int(
            sum(len(group.tails) if group.loads is None else group.loads.sum() for group in self._groups)
        )

    def size_on_disk(self) -> int:
        """The five properties of a relationship take a second record."""
        count = sum(len(group.tails) for group in self._groups)
        return count * (capacity.RELATIONSHIP + capacity.PROPERTY_RECORD)

    def write(self, writer: Writer, ids: Longs) -> None:
        """The ends of the arcs are indices into `ids`."""
        links.write(writer, self._groups, ids)


class SmaleGraph(MorseGraph):
    """A Morse-Smale complex, ready to write. All ends are indices among the critical points."""

    is_smale = True

    def __init__(
        self, arcs: Sequence[Arcs], details: list[SmaleArcs], points: CriticalPoints, kinds: list[str]
    ) -> None:
        """`kinds` says what a critical point of each dimension is called."""
        super().__init__(arcs)
        self._points, self._kinds = points, kinds
        self._groups = list(map(_with_details, self._groups, details))
        self._numbers = sum(items.size for interface in details for _, items in interface.polylines)

    def add_bars(self, births: Longs, deaths: Array) -> None:
        dims, values, _, persistence, _ = self._points
        columns = {"dims": dims[births], "births": values[births], "persistence": persistence[births]}
        parameters = partial(_columns, deaths=values[deaths], **columns)
        self._groups.append(Relationships("BAR", births, deaths, _BAR, parameters))

    def add_passes(self, ends: Array, values: Array, positions: Array | None) -> None:
        parameters = partial(_columns, values=values, positions=positions)
        self._groups.append(Relationships("PASS", ends[:, 0], ends[:, 1], _PASS, parameters))

    @property
    def load(self) -> int:
        return super().load + len(self._points.dims)

    def size_on_disk(self) -> int:
        return (
            super().size_on_disk() + 2 * len(self._points.dims) * capacity.PROPERTY_RECORD + 8 * self._numbers
        )

    def write(self, writer: Writer, ids: Longs) -> None:
        dims, _, positions, persistence, sizes = self._points

        def parameters(kind: str, rows: range) -> dict[str, object]:
            part = slice(rows.start, rows.stop)
            return {"kind": kind} | _columns(
                part, ids=ids, positions=positions, persistence=persistence, sizes=sizes
            )

        if taken := writer.connection.rows(_TAKEN, name=writer.name)[0][0]:
            progress.warn(
                f"The Morse-Smale complex needs the names {', '.join(_DATA_KEYS)}. For as long as it is "
                f"stored, {taken:,} of your properties on critical cells of '{writer.name}' have morsedb_ "
                "before their name."
            )
        batches = (
            Batch(
                writer.header.fit(_MARK.format(EACH_CELL, _SAVE * bool(taken), kind.title(), CAPTION)),
                rows,
                partial(parameters, kind),
            )
            for dim, kind in enumerate(self._kinds)
            for rows in split(range(*np.searchsorted(dims, [dim, dim + 1])), _BATCH)
        )
        with progress.task("Writing the critical points", len(dims)) as advance:
            writer.write(batches, advance)
        super().write(writer, ids)


def delete_morse_complex(writer: Writer) -> None:
    """Delete MORSE, and whatever else the Complex node says may be there."""
    header = writer.header
    links.delete(writer, "MORSE|BAR|PASS" if header.morse_smale else "MORSE")
    if header.morse_smale:
        writer.write(Batch.over(header.fit(_UNMARK), header.ids, _BATCH, True))


def add_missing_captions(connection: Connection, header: Header) -> None:
    """Earlier releases wrote no captions."""
    if header.morse_smale:
        connection.run(header.fit(_ADD_CAPTIONS), span(header.ids))


def forms(values: Array) -> tuple[list[float], list[str] | None]:
    """Each integer as a number that Cypher can compare and, if that may not be exact, as its digits."""
    if values.dtype != object:
        return values.tolist(), None
    return [nearest(int(value)) for value in values], list(map(digits, values))


def nearest(value: float) -> float:
    """The nearest number that Neo4j has."""
    if -(2**63) <= value < 2**63:
        return value
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def _morse(dim: int, arcs: Arcs) -> Relationships:
    sources, targets, coefficients, paths = arcs

    def parameters(part: slice) -> dict[str, object]:
        given: dict[str, object] = {"dim": dim}
        for name, values in (("coefficients", coefficients), ("paths", paths)):
            given[name], given[f"{name}_exact"] = forms(values[part])
        return given

    return Relationships("MORSE", sources, targets, _MORSE, parameters)


def _with_details(plain: Relationships, details: SmaleArcs) -> Relationships:
    def parameters(part: slice) -> dict[str, object]:
        first, second = [_flat(lines, part) for lines in details.polylines] or (None, None)
        more = {
            "kind": details.kind,
            "trees": details.in_tree[part].tolist(),
            "first": first,
            "second": second,
        }
        return plain.parameters(part) | more

    numbers = sum(
        (np.diff(ptr) * items.shape[1] for ptr, items in details.polylines), np.zeros(len(plain.tails))
    )
    return plain._replace(properties=_MORSE + _ARC, parameters=parameters, loads=1 + numbers / _NUMBERS)


def _columns(part: slice, /, **columns: Array | None) -> dict[str, object]:
    def listed(name: str, column: Array) -> Any:
        return list(map(nearest, column[part])) if name == "persistence" else column[part].tolist()

    return {name: None if column is None else listed(name, column) for name, column in columns.items()}


def _flat(lines: Polylines, part: slice) -> list[list[float] | None]:
    """Each line as one list, since Neo4j has no lists of lists."""
    ptr, points = lines
    bounds = pairwise(ptr[part.start : part.stop + 1].tolist())
    return [points[start:stop].ravel().tolist() or None for start, stop in bounds]
