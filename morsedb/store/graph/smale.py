"""The Morse-Smale complex in the graph: what Critical nodes and MORSE gain, and BAR and PASS."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from morsedb.core.runtime import progress, threads
from morsedb.core.types import Array, Longs
from morsedb.store.client import capacity
from morsedb.store.client.throttle import split
from morsedb.store.graph import links, morse
from morsedb.store.graph.captions import CAPTION
from morsedb.store.graph.gradient import EACH_CELL
from morsedb.store.graph.links import Links
from morsedb.store.header import CELLS
from morsedb.store.writer import Batch, Writer

if TYPE_CHECKING:
    from morsedb.algorithms.morse_smale.data import MorseSmaleData
    from morsedb.algorithms.morse_smale.lines import Ragged

_BATCH = 5_000
_NUMBERS = 40  # of a polyline, that count as one more relationship
_MARK = """{} SET s:{}, s.kind = $kind, s.position = $positions[i], s.persistence = $persistence[i],
    s.size = $sizes[i], {}"""
_UNMARK = f"""{CELLS} AND s:Minimum|Saddle|Maximum
REMOVE s:Minimum:Saddle:Maximum, s.kind, s.position, s.persistence, s.size, s.morsedb_caption,
    s:MorseDBEnd:MorseDBPass"""
_ARC = ", kind: $kind, tree: $trees[i], polyline: $first[i], second_polyline: $second[i]"
_BAR = "dim: $dims[i], birth: $births[i], death: $deaths[i], persistence: $persistence[i]"
_PASS = "value: $values[i], position: $positions[i]"


class Smale:
    """All is computed here, so that a refusal comes before any write."""

    def __init__(self, smale_data: "MorseSmaleData") -> None:
        self._land = smale_data
        with progress.task("Computing the Morse-Smale complex"):
            self._sizes, self._groups = threads.interruptible(lambda: (smale_data.sizes, self._links()))

    @property
    def load(self) -> int:
        """In plain nodes and relationships."""
        loads = (len(own.tails) if own.loads is None else own.loads.sum() for own in self._groups)
        return len(self._land) + int(sum(loads))

    def size_on_disk(self) -> int:
        numbers = sum(lines.items.size for both in self._land.geometry or () for lines in both)
        relationships = sum(len(own.tails) for own in self._groups)
        return (
            2 * len(self._land) * capacity.PROPERTY_RECORD + relationships * morse.SIZE_ON_DISK + 8 * numbers
        )

    def write(self, writer: Writer, ids: Longs) -> None:
        """`ids` are those of the critical cells."""
        smale_data = self._land

        def parameters(kind: str, rows: range) -> dict[str, object]:
            given = _columns(
                slice(rows.start, rows.stop),
                ids=ids,
                positions=smale_data.positions,
                persistence=smale_data.persistence,
                sizes=self._sizes,
            )
            return {"kind": kind, **given}

        batches = (
            Batch(
                writer.header.fit(_MARK.format(EACH_CELL, kind.title(), CAPTION)),
                rows,
                partial(parameters, kind),
            )
            for d, kind in enumerate(map(smale_data.kind, range(smale_data.top + 1)))
            for rows in split(range(*smale_data.offsets[d : d + 2]), _BATCH)
        )
        with progress.task("Writing the critical points", len(smale_data)) as advance:
            writer.write(batches, advance)
        links.write(writer, self._groups, ids)

    def _links(self) -> list[Links]:
        smale_data, passes = self._land, self._land.passes
        births = np.flatnonzero((smale_data.partners > np.arange(len(smale_data))) & (smale_data.lengths > 0))
        deaths = smale_data.partners[births]
        bars = {"dims": smale_data.dims, "births": smale_data.numbers, "persistence": smale_data.persistence}
        bars = {"deaths": smale_data.numbers[deaths]} | {name: own[births] for name, own in bars.items()}
        at_passes = partial(_columns, values=passes.numbers, positions=passes.positions)
        return [
            *map(self._arcs, range(1, len(smale_data.arcs) + 1)),
            Links("BAR", births, deaths, _BAR, partial(_columns, **bars)),
            Links("PASS", passes.ends[:, 0], passes.ends[:, 1], _PASS, at_passes),
        ]

    def _arcs(self, dim: int) -> Links:
        smale_data = self._land
        plain, trees = morse.of_interface(dim, smale_data.arcs[dim - 1]), smale_data.in_tree(dim)
        both = {} if smale_data.geometry is None else smale_data.geometry[dim - 1]._asdict()

        def parameters(part: slice) -> dict[str, object]:
            lines = {name: _flat(both[name], part) if both else None for name in ("first", "second")}
            return (
                plain.parameters(part)
                | lines
                | {"kind": smale_data.arc_kind(dim), "trees": trees[part].tolist()}
            )

        numbers = sum((np.diff(own.ptr) * own.items.shape[1] for own in both.values()), np.zeros(len(trees)))
        return plain._replace(
            properties=plain.properties + _ARC, parameters=parameters, loads=1 + numbers / _NUMBERS
        )


def delete(writer: Writer) -> None:
    """MORSE, and whatever else the Complex node says may be there."""
    header = writer.header
    links.delete(writer, "MORSE|BAR|PASS" if header.morse_smale else "MORSE")
    if header.morse_smale:
        writer.write(Batch.over(header.fit(_UNMARK), header.ids, _BATCH, True))


def _columns(part: slice, /, **columns: Array | None) -> dict[str, object]:
    def listed(name: str, own: Array) -> Any:
        return list(map(morse.nearest, own[part])) if name == "persistence" else own[part].tolist()

    return {name: None if own is None else listed(name, own) for name, own in columns.items()}


def _flat(lines: "Ragged", part: slice) -> list[list[float] | None]:
    """Neo4j has no lists of lists."""
    return [row.ravel().tolist() or None for row in lines.take(np.arange(part.start, part.stop)).rows()]
