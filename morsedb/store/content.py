"""What an ingest is about to write, full or compact. All that can be refused is refused here."""

import json
import math
from typing import Any, NamedTuple

from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.cubes import Cubes
from morsedb.core.errors import InputError
from morsedb.core.runtime import progress
from morsedb.core.values.scale import missing
from morsedb.core.values.values import Values
from morsedb.store import labels
from morsedb.store.graph import cells, packed, values
from morsedb.store.graph.cells import Content
from morsedb.store.graph.chunks import Pack

# A grid with more cells is compact unless the user says otherwise.
LARGE_GRID = 1_000_000
UNJOINED: dict[str, Any] = {"morse_complex": False} | dict.fromkeys(
    ("morse_smale", "values_digest", "checksum", "values_checksum")
)
# Nodes and relationships a second, on two cores: at best, and on a busy or newly started server.
_FASTEST, _SLOWEST = 100_000, 25_000
_LONG_SECONDS = 15


class Compact(NamedTuple):
    pack: Pack
    facts: dict[str, Any]  # for the Complex node

    def size_on_disk(self) -> int:
        return self.pack.size_on_disk()


def content_of(space: Cells | Values, compact: bool | None = None) -> Content | Compact:
    if compact not in (None, True, False):
        raise InputError(f"compact must be True, False or None, not {compact!r:.60}")
    complex, given = (space.cells, space) if isinstance(space, Values) else (space, None)
    if not (isinstance(complex, Cubes) and len(complex) > LARGE_GRID if compact is None else compact):
        return in_full(space)
    if given is not None and given.scale.dtype.name == "uint64":  # the critical cells will show some
        values.encode(given, given.grades[given.grades != missing(given.grades)])
    facts = _facts(complex, given)
    pack = packed.pack(complex, given, facts)
    own = {
        "compact": True,
        "packed": pack.contents,
        "id_count": 0,
        "schema_version": _version(complex, True),
        **UNJOINED,
    }
    return Compact(pack, {**facts, **packed.describe(complex, pack.contents), **own})


def in_full(space: Cells | Values) -> Content:
    complex, given = (space.cells, space) if isinstance(space, Values) else (space, None)
    facts = {**_facts(complex, given), **cells.describe(complex), "id_count": len(complex)}
    version = _version(complex, bool(facts["grid"] or facts["values"]))
    numbers = None if given is None else values.encode(given, given.cell_grades())
    facts |= {"compact": None, "packed": None, "schema_version": version, **UNJOINED}
    return Content(complex, labels.encode(complex)[1], numbers, facts)


def announce(content: Content, advice: str = "") -> None:
    count = len(content.complex)
    announce_size(f"the Hasse graph of {count:,} cells", count + len(content.complex.hasse.down), advice)


def announce_size(what: str, entities: int, advice: str = "") -> None:
    """Before writing so many nodes and relationships, if that may be long."""
    if (most := entities / _SLOWEST) > _LONG_SECONDS:
        unit, name = (60, "minutes") if most > 120 else (1, "seconds")
        span = f"{math.ceil(entities / _FASTEST / unit):,} to {math.ceil(most / unit):,} {name}"
        progress.note(f"Writing {what} may take {span}. {advice}".rstrip())


def _version(complex: Cells, needs_second: bool) -> int:
    """An earlier release still opens what it cannot misread."""
    return 3 if isinstance(complex, Cubes) and complex.grid.direction else 1 + needs_second


def _facts(complex: Cells, given: Values | None) -> dict[str, Any]:
    is_grid = isinstance(complex, Cubes)
    return {
        "label_type": labels.INTEGER if is_grid else labels.type_of(complex),
        "grid": json.dumps(complex.grid.as_json()) if isinstance(complex, Cubes) else None,
        "values": given and values.describe(given),
    }
