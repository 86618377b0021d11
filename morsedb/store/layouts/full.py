"""The full layout: every cell is a node. The graph is the source of truth, so a hand edit counts."""

from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from morsedb.core.complexes.cells import Cells
from morsedb.core.errors import InputError
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.runtime import progress
from morsedb.core.types import Longs
from morsedb.core.values.filtration import values_of
from morsedb.core.values.values import Values
from morsedb.store import labels
from morsedb.store.client import capacity
from morsedb.store.client.connection import Connection
from morsedb.store.errors import NotAMatchingError, StoreError, command
from morsedb.store.graph import edits, flow, pull, runs, trace
from morsedb.store.graph import gradient as marks
from morsedb.store.graph.cells import HasseNodes, describe
from morsedb.store.graph.edits import ACTIVE, COMPLEX
from morsedb.store.graph.morse import NO_MORSE_COMPLEX, MorseGraph, delete_morse_complex
from morsedb.store.graph.values import encode
from morsedb.store.layouts import bulk
from morsedb.store.layouts.protocol import Edit, EditScope, StorageLayout
from morsedb.store.writer import Writer


class _FullContents(HasseNodes):
    def announce(self, advice: str = "") -> None:
        count = len(self.cells)
        capacity.announce(f"the Hasse graph of {count:,} cells", count + len(self.cells.hasse.down), advice)

    def try_import(self, connection: Connection, name: str) -> bool:
        return bulk.try_ingest(connection, self, name)


class FullLayout(StorageLayout):
    has_hasse_graph = True
    keeps_morse_complex = False

    @staticmethod
    def contents(cells: Cells, values: Values | None, facts: dict[str, Any], version: int) -> _FullContents:
        layout = {"id_count": len(cells), "compact": None, "packed": None, "schema_version": version}
        numbers = None if values is None else encode(values, values.cell_grades())
        facts = facts | describe(cells) | layout | NO_MORSE_COMPLEX
        return _FullContents(cells, labels.encode(cells), numbers, facts)

    @cached_property
    def snapshot(self) -> pull.Pulled:
        return pull.pull(self.connection, self.header)

    def critical_ids(self, matching: Matching) -> Longs:
        return self.snapshot.ids[gradient_of(matching).critical]

    def check_space(
        self, writer: Writer, matching: Matching, morse: MorseGraph | None, extra: int = 0
    ) -> None:
        gradient = gradient_of(matching)
        # What a Morse complex frees cannot be told, so a matching that replaces one is given the chance.
        size = (marks.size_on_disk(self.snapshot, gradient) + extra) * (not writer.header.morse_complex)
        capacity.require(self.connection, size, f"matching '{writer.name}'")
        if gradient.trace is not None:
            trace.refuse_users_own(self.connection, writer.header, gradient)

    def store_pairs(self, writer: Writer, matching: Matching, morse: MorseGraph | None) -> dict[str, Any]:
        pairs = runs.inline_pairs(gradient_of(matching))
        self.check_space(writer, matching, morse, sum(map(len, pairs.values())))
        checksum = None if matching.filtration is None else edits.of_pulled_values(self.snapshot)
        return {**pairs, "values_checksum": checksum}

    def show(self, writer: Writer, matching: Matching | None, morse: MorseGraph | None) -> None:
        before = writer.header
        shown = NO_MORSE_COMPLEX | flow.forgotten(before)
        if before.morse_complex:
            delete_morse_complex(writer)
        if before.flow is not None:
            flow.delete(writer, before.flow_interface)
        if before.trace:
            trace.delete(writer)
        if matching is None:
            marks.clear(writer)
            runs.finish_matching(writer, None, None, trace=None, **shown | before.versioned(False))
            return
        gradient = gradient_of(matching)
        marks.write(writer, self.snapshot, gradient.partner)
        if gradient.trace is None:
            shown["trace"] = None
        else:
            trace.write(writer, self.snapshot.ids, gradient)
        shown |= writer.header.versioned(gradient.trace is not None)
        runs.finish_matching(
            writer, before.active_run, edits.of_partners(self.snapshot, gradient.partner), **shown
        )

    def matching(self, *, warns: bool = False) -> Matching:
        """Where `orientation` has been edited, GRADIENT and Critical need not agree with it.

        An edit of only those two is refused, since it is unknown what was meant.
        """
        header = self.header
        header.require_matching()
        pulled, matching = self.snapshot, self._run_if_shown()
        if matching is not None and pulled.has_marks_of_orientation:
            return matching
        if matching is None:
            matching = runs.of_orientation(pulled)
        elif header.flow is None or header.flow_heights:  # else `flow` deleted marks for an edit, now undone
            matching = None
        if matching is None:
            remedy = f"{command('check', header.name)} says why, and how to put it right"
            raise NotAMatchingError(
                f"the matching of '{header.name}' has been edited and is not valid: {remedy}"
            )
        if warns:
            progress.warn(edits.warning(header))
        return matching

    def find_edit(self) -> Edit | None:
        connection, header = self.connection, self.header
        if header.active_run is None:
            return None
        follows, values = edits.stored(connection, header, ACTIVE, "follows_values", "values_checksum")
        has_its_values = not follows or (values is not None and values == edits.of_values(connection, header))
        if has_its_values and edits.shows_run(connection, header):
            return None
        try:
            pulled, matching = self.snapshot, self.matching()
        except (StoreError, InputError) as error:
            return Edit(None, fault=" ".join(str(error).split()))
        if self._run_if_shown() is None:
            return Edit(matching, self._has_other_pairs())
        if not pulled.has_marks_of_orientation:
            return Edit(matching)
        # An earlier release kept no checksums. Its run holds if it still follows the values.
        if not has_its_values and (values is not None or matching.filtration is None):
            return Edit(matching)
        values = edits.of_pulled_values(pulled) if follows else None
        checksum = edits.of_partners(pulled, gradient_of(matching).partner)
        edits.remember(connection, header, ACTIVE, checksum=checksum, values_checksum=values)
        return None

    def edit_to_keep(self, scope: EditScope) -> Edit | None:
        pulled, matching = self.snapshot, None
        is_matched = self.header.active_run is not None or len(pulled.up) > 0
        if scope == "orientation" and not is_matched:
            self.header.require_matching()
        if scope == "orientation" or (is_matched and self._has_other_pairs()):
            matching = runs.of_orientation(pulled)
        if matching is None and scope == "marks" and not pulled.has_marks_of_orientation:
            with suppress(StoreError):
                matching = self.matching()
        if matching is None:
            return None
        if (stored := self._run_if_shown()) is None:
            return Edit(matching, is_new_run=True)
        return None if pulled.has_marks_of_orientation else Edit(stored)

    def is_edited(self) -> bool:
        if self.header.active_run is None:
            return False
        shows_run = edits.shows_run(self.connection, self.header)
        return self.find_edit() is not None if shows_run is None else not shows_run

    def has_stale_morse_complex(self) -> bool:
        connection, header = self.connection, self.header
        if not header.morse_complex:
            return False
        [pairs] = edits.stored(connection, header, COMPLEX, "checksum")
        is_stale = (
            self.find_edit() is not None if pairs is None else pairs != edits.of_pairs(connection, header)
        )
        return bool(is_stale or (header.morse_smale and self.has_other_values()))

    def has_other_values(self) -> bool:
        connection, header = self.connection, self.header
        node = COMPLEX if header.morse_smale else ACTIVE
        digest, checksum = edits.stored(connection, header, node, "values_digest", "values_checksum")
        if digest is None:
            return False
        if checksum is not None:
            return bool(checksum != edits.of_values(connection, header))
        with suppress(StoreError):
            if digest == values_of(self.snapshot.filtration).digest:
                edits.remember(
                    connection, header, node, values_checksum=edits.of_pulled_values(self.snapshot)
                )
                return False
        return True

    def checksums(self, writer: Writer, with_values: bool) -> dict[str, Any]:
        pairs = edits.of_pairs(self.connection, writer.header)
        values = edits.of_values(self.connection, writer.header) if with_values else None
        return {"checksum": pairs, "values_checksum": values}

    def _run_if_shown(self) -> Matching | None:
        """The active run, if `orientation` shows it on the cells that it was computed for."""
        partner = self.snapshot.partner
        with suppress(StoreError):
            stored = self.run(self.header.require_matching())
            if partner is not None and np.array_equal(gradient_of(stored).partner, partner):
                return stored
        return None

    def _has_other_pairs(self) -> bool:
        """Whether the pairs differ from the active run, except for pairs that went with deleted cells."""
        header, pulled, partner = self.header, self.snapshot, self.snapshot.partner
        if pulled.facts["fingerprint"] == header.fingerprint or header.active_run is None or partner is None:
            return self._run_if_shown() is None
        # The run's pairs cannot be read without its cells, so only their number and checksum are left.
        critical, checksum = edits.stored(self.connection, header, ACTIVE, "critical_vector", "checksum")
        lost = (sum(header.f_vector) - sum(critical or ())) // 2 - len(pulled.up)
        if lost == 0 and checksum is not None:
            return bool(checksum[1] != edits.of_partners(pulled, partner)[1])
        return not 0 <= lost <= header.id_count - len(partner)
