"""Repair the private store, and find out what is left of each complex."""

from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from morsedb.core.errors import InputError
from morsedb.operations.arcs import morse_graph_for
from morsedb.operations.listings import complexes
from morsedb.server.private import PrivateServer
from morsedb.server.repair import cut_log
from morsedb.store import header
from morsedb.store.client.address import private_address
from morsedb.store.errors import QueryError, StoreError
from morsedb.store.layouts import StorageLayout
from morsedb.store.store import Store

# What mending an interrupted change takes away. The other changes are finished.
_UNDONE = {
    "ingesting": "its ingest had not ended",
    "replacing": "its replacement had not ended; the old complex is kept",
    "packing": "a new run had not been stored; the complex and its earlier runs are kept",
    "connecting": "its Morse complex had not been written; the complex is kept",
    "flowing": "its flow had not been written; the complex is kept",
    "adding_loops": "its new loops had not been written; what it had before is kept",
}


@dataclass
class Repair:
    repaired: bool = False
    copy: str | None = None
    bytes_cut: int = 0
    whole: list[str] = field(default_factory=list)
    lost: dict[str, str] = field(default_factory=dict)  # what became of each
    damaged: dict[str, str] = field(default_factory=dict)


def repair(server: PrivateServer, copy_to: Path | None) -> Repair:
    if (cut := cut_log(server, copy_to)) is None:
        return Repair()
    report = Repair(True, str(cut.copy), cut.size)
    with closing(Store(private_address(server), morse_graph_for)) as store:
        interrupted = header.unfinished(store.connection)
        report.lost = {name: _UNDONE[state] for name, state, _ in interrupted if state in _UNDONE}
        for stored in complexes(store):
            try:
                if stored.kind != header.ONLY_LOOPS:
                    store.ask(stored.name, _verify)
                report.whole.append(stored.name)
            except (StoreError, QueryError, InputError) as error:
                report.damaged[stored.name] = str(error)
    return report


def _verify(layout: StorageLayout) -> object:
    """Reading a complex or a matching verifies it."""
    return layout.snapshot if layout.header.active_run is None else layout.matching(warns=True)
