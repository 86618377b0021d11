"""The compact layout: cells, values and runs are packs. The nodes are the critical cells, joined by MORSE."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.complex import complex_of
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.runtime import progress, threads
from morsedb.core.types import Longs
from morsedb.core.values.filtration import Filtration, values_of
from morsedb.core.values.scale import missing
from morsedb.core.values.values import Values
from morsedb.store import kinds, labels
from morsedb.store.client import capacity
from morsedb.store.client.connection import Connection
from morsedb.store.errors import StoreError
from morsedb.store.graph import annotations, chunks, runs
from morsedb.store.graph.cells import NodeBlock, batches, delete
from morsedb.store.graph.chunks import DamagedPackError, Pack
from morsedb.store.graph.morse import NO_MORSE_COMPLEX, MorseGraph
from morsedb.store.graph.pull import Snapshot
from morsedb.store.graph.values import encode, with_facts
from morsedb.store.header import State
from morsedb.store.layouts.protocol import StorageLayout
from morsedb.store.writer import Writer


class _PackedContents(NamedTuple):
    pack: Pack
    facts: dict[str, Any]

    def size_on_disk(self) -> int:
        return self.pack.size_on_disk()

    def announce(self, advice: str = "") -> None:
        """Packing takes seconds."""

    def try_import(self, connection: Connection, name: str) -> bool:
        return False

    def write(self, writer: Writer, first_id: int, name: str | None) -> None:
        chunks.write(writer, self.pack)


@dataclass(frozen=True)
class _Unpacked(Snapshot):
    given: Filtration | None
    has_fixed_values = True

    @property
    def filtration(self) -> Filtration:
        self.header.require_values()
        if self.given is None:
            raise StoreError(f"'{self.header.name}' was stored without values")
        return self.given

    @property
    def facts(self) -> dict[str, Any]:
        return _describe(self.cells, self.header.packed)


class CompactLayout(StorageLayout):
    """The nodes only show what is packed, so an edit of them changes nothing."""

    has_hasse_graph = False
    keeps_morse_complex = True

    @staticmethod
    def contents(cells: Cells, values: Values | None, facts: dict[str, Any], version: int) -> _PackedContents:
        if values is not None and values.scale.dtype.name == "uint64":  # the critical cells will show some
            encode(values, values.grades[values.grades != missing(values.grades)])
        pack = Pack.of(kinds.named(cells.kind).pack(cells, values), **facts, max_cells=int(cells.max_cells))
        layout = {"compact": True, "packed": pack.contents, "id_count": 0, "schema_version": max(version, 2)}
        return _PackedContents(pack, facts | _describe(cells, pack.contents) | layout | NO_MORSE_COMPLEX)

    @cached_property
    def snapshot(self) -> _Unpacked:
        header = self.header
        try:
            pack, _ = threads.beside(
                lambda: chunks.read(self.connection, header.name, header.packed),
                lambda: import_module("morsedb.core.runtime.jit"),  # it takes as long as 50 MB of chunks
            )
        except DamagedPackError as error:
            raise StoreError(
                f"the packed cells of '{header.name}' are damaged: {error}.\nIngest it again with --replace."
            ) from None
        value_facts = json.loads(pack.facts["values"] or "{}")
        space = kinds.named(kinds.name_in(pack.facts)).unpack(pack.arrays, pack.facts, value_facts)
        if not isinstance(space, Values):
            return _Unpacked(header, complex_of(space), None)
        filtration = Filtration(with_facts(space, value_facts, header))
        return _Unpacked(header, filtration.complex, filtration)

    def critical_ids(self, matching: Matching) -> Longs:
        return self.header.first_id + np.arange(sum(matching.critical_vector))

    def check_space(
        self, writer: Writer, matching: Matching, morse: MorseGraph | None, extra: int = 0
    ) -> None:
        assert morse is not None
        count = sum(matching.critical_vector)
        growth = max(0, 1 - writer.header.id_count / count)  # the new nodes take the place of the old
        size = int((count * capacity.NODE + morse.size_on_disk()) * growth) + extra
        capacity.require(self.connection, size, f"matching '{writer.name}'")
        capacity.announce(f"{count:,} critical cells", count + morse.load)

    def store_pairs(self, writer: Writer, matching: Matching, morse: MorseGraph | None) -> dict[str, Any]:
        pack = runs.packed_pairs(gradient_of(matching))
        self.check_space(writer, matching, morse, pack.size_on_disk())
        writer.enter(State.PACKING)
        chunks.write(writer, pack)
        return {"packed": pack.contents}

    def show(self, writer: Writer, matching: Matching | None, morse: MorseGraph | None) -> None:
        header = writer.header
        annotations.set_aside(writer, header.first_id)
        delete(writer, header.first_id)
        if matching is None or morse is None:
            annotations.put_back(writer)
            runs.finish_matching(writer, None, None, id_count=0, **NO_MORSE_COMPLEX)
            return
        blocks, ids = list(critical_blocks(self.snapshot, matching)), self.critical_ids(matching)
        firsts = accumulate((len(block.rows) for block in blocks), initial=header.first_id)
        nodes = (
            batch
            for block, first in zip(blocks, firsts, strict=False)
            for batch in batches(block, f"{header.label}:Critical", first, header.name)
        )
        with progress.task("Writing the critical cells", len(ids)) as advance:
            writer.write(nodes, advance)
        annotations.put_back(writer)
        morse.write(writer, ids)
        shown = {"id_count": len(ids), "morse_complex": True, "morse_smale": morse.is_smale or None}
        runs.finish_matching(writer, header.active_run, None, **shown)


def critical_blocks(snapshot: Snapshot, matching: Matching) -> Iterator[NodeBlock]:
    """The nodes of a compact complex, in order. A grid need not list its cells for them."""
    from morsedb.core.gradients.packed import PackedGradient

    cells, gradient = snapshot.cells, gradient_of(matching)
    values = None if snapshot.header.values is None else values_of(snapshot.filtration)
    if values is not None and not gradient.is_listed:
        gradient = values.in_own_ids(gradient)
    if isinstance(gradient, PackedGradient):
        grid = gradient.cubes.grid
        for dim, ids in enumerate(map(gradient.critical_ids, range(cells.dim + 1))):
            corners = grid.lattice.corners(dim, ids)
            numbers = None if values is None else encode(values, values.grades_of(ids))
            yield NodeBlock(dim, corners, None, numbers, None if dim else grid.points(corners[:, 0]))
        return
    names, points = labels.encode(cells), cells.coordinates
    all_numbers = None if values is None else encode(values, values.cell_grades()[gradient.critical])
    for chosen, (dim, _, rows) in cells.by_block(gradient.critical):
        numbers = None if all_numbers is None else all_numbers[chosen]
        yield NodeBlock(dim, rows, names, numbers, None if dim or points is None else points[rows[:, 0]])


def _describe(cells: Cells, contents: str | None) -> dict[str, Any]:
    """A pack never changes, so its table of contents stands for its cells."""
    return {"dim": cells.dim, "f_vector": list(cells.f_vector), "fingerprint": chunks.digest(contents)}
