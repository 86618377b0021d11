"""What the rest of morsedb may ask of a layout."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Literal, NamedTuple, Protocol

from morsedb.core.complexes.cells import Cells
from morsedb.core.matching import Matching
from morsedb.core.types import Longs
from morsedb.core.values.filtration import Filtration
from morsedb.core.values.values import Values
from morsedb.store.client.connection import Connection
from morsedb.store.errors import needs_hasse
from morsedb.store.graph import runs
from morsedb.store.graph.morse import MorseGraph
from morsedb.store.graph.pull import Snapshot
from morsedb.store.header import Header
from morsedb.store.writer import Writer

# Which hand edits a writer keeps: those of the pairs; also those of Critical and GRADIENT, if the graph still
# shows a matching; or whatever `orientation` shows, with Critical and GRADIENT made to follow it.
EditScope = Literal["pairs", "marks", "orientation"]


class Contents(Protocol):
    """What an ingest is about to write."""

    @property
    def facts(self) -> dict[str, Any]:
        """The properties of the Complex node."""

    def size_on_disk(self) -> int: ...

    def announce(self, advice: str = "") -> None:
        """Say how long writing may take, if that is long."""

    def try_import(self, connection: Connection, name: str) -> bool:
        """Whether a faster way than `write` has stored the complex. If not, nothing has changed."""

    def write(self, writer: Writer, first_id: int, name: str | None) -> None:
        """With no `name` the cells are staged: no query for the complex sees them."""


class Edit(NamedTuple):
    """The matching that the graph shows in place of its active run, or else why it shows none."""

    matching: Matching | None
    is_new_run: bool = False  # its pairs were edited, and not only its cells, marks or values
    fault: str = ""


class StorageLayout(ABC):
    """One stored complex, as `header` describes it. The defaults suit a layout that no hand edit can change.

    Nothing is read until it is needed, and the cells are read once.
    """

    #: Whether every cell is a node with its FACET relationships, so that Cypher can follow the gradient.
    has_hasse_graph: ClassVar[bool]
    #: Whether each matching is shown together with its Morse complex, which `show` must then be given.
    keeps_morse_complex: ClassVar[bool]

    def __init__(self, connection: Connection, header: Header) -> None:
        self.connection, self.header = connection, header

    @staticmethod
    @abstractmethod
    def contents(cells: Cells, values: Values | None, facts: dict[str, Any], version: int) -> Contents:
        """What storing a complex would write. `facts` and `version` are what its cells and values need."""

    @property
    @abstractmethod
    def snapshot(self) -> Snapshot:
        """The complex and its values, read back and verified."""

    @abstractmethod
    def critical_ids(self, matching: Matching) -> Longs:
        """The morsedb_id of each critical cell, once the graph shows this matching."""

    @abstractmethod
    def check_space(
        self, writer: Writer, matching: Matching, morse: MorseGraph | None, extra: int = 0
    ) -> None:
        """Refuse a matching that cannot be shown, or has no room on the disk beside `extra` bytes."""

    @abstractmethod
    def store_pairs(self, writer: Writer, matching: Matching, morse: MorseGraph | None) -> dict[str, Any]:
        """Check a new run. Returns the properties by which its Matching node keeps the pairs."""

    @abstractmethod
    def show(self, writer: Writer, matching: Matching | None, morse: MorseGraph | None) -> None:
        """Make the graph show the active run, or no matching. The state goes from matching to ready."""

    def run(self, number: int) -> Matching:
        """The matching of a stored run."""
        snapshot = self.snapshot
        return runs.restore(self.connection, runs.fetch(self.connection, self.header.name, number), snapshot)

    def matching(self, *, warns: bool = False) -> Matching:
        """The matching that the graph shows. It `warns` if that is not the active run."""
        return self.run(self.header.require_matching())

    def numbered_matching(self, run: int | None) -> Matching:
        """The matching of a run, or else the one that the graph shows. An edit has the next run's number."""
        if run is None:
            return self.matching(warns=True)
        edit = self.find_edit() if run == runs.next_number(self.connection, self.header.name) else None
        return edit.matching if edit and edit.is_new_run and edit.matching is not None else self.run(run)

    def filtration(self) -> Filtration:
        """The complex with its values. One that has none is refused before it is read."""
        self.header.require_values()
        return self.snapshot.filtration

    def require_hasse(self, purpose: str) -> None:
        if not self.has_hasse_graph:
            raise needs_hasse(purpose, self.header.name)

    def find_edit(self) -> Edit | None:
        """How the graph differs from its active run, if it does."""
        return None

    def edit_to_keep(self, scope: EditScope) -> Edit | None:
        """The matching to store as a new run, or else to show anew, before a writer builds on the graph."""
        return None

    def is_edited(self) -> bool:
        """Whether the pairs or the cells differ from the active run. It is quicker than `find_edit`."""
        return False

    def has_stale_morse_complex(self) -> bool:
        """Whether the graph has been edited since its MORSE relationships, and any others, were computed."""
        return False

    def has_other_values(self) -> bool:
        """Whether the values have changed since morse-smale, or else since the active run was simplified."""
        return False

    def checksums(self, writer: Writer, with_values: bool) -> dict[str, Any]:
        """The properties of the Complex node by which `has_stale_morse_complex` will notice an edit."""
        return {}


# Computes what `show` needs beside a matching. The store is given this, to finish an interrupted change.
MorseSource = Callable[[StorageLayout, Matching], MorseGraph | None]
