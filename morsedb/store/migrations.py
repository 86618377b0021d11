"""The steps from each older version of the graph schema to the next."""

from collections.abc import Callable

from morsedb.core.runtime import progress
from morsedb.store.errors import StoreError
from morsedb.store.writer import Writer

# MIGRATIONS[v] takes one complex from version v to v + 1. It runs under the complex's lock, and
# from the start again after a crash, so it must be safe to repeat.
MIGRATIONS: dict[int, Callable[[Writer], None]] = {}


def migrate(writer: Writer, version: int) -> None:
    if version not in MIGRATIONS:
        raise StoreError(f"it has schema version {version}, which no morsedb has written")
    progress.note(f"Upgrading '{writer.name}' to schema version {version + 1}.")
    MIGRATIONS[version](writer)
    writer.enter(writer.header.state, schema_version=version + 1)
