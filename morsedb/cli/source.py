"""Where a command gets its complex: the database, or a file in memory."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from morsedb.cli import output
from morsedb.cli.reading import read_one
from morsedb.ingest.options import ReadOptions

if TYPE_CHECKING:
    from morsedb.core.complex import SimplicialComplex
    from morsedb.core.matching import Matching
    from morsedb.database import Database


@contextmanager
def open_database(name: str | None) -> Iterator[tuple["Database", str]]:
    from morsedb.database import connect, store_of

    with connect() as db:
        if name is None:
            name = store_of(db).name(None)
            output.note(f"Using '{name}', the complex ingested last.")
        yield db, name


def check_source(name: str | None, file: str | None, reading: ReadOptions) -> None:
    if name is not None and file is not None:
        raise typer.BadParameter("give NAME or --file, not both")
    if file is None and reading != ReadOptions():
        raise typer.BadParameter("the options for reading a file need --file")


def load_complex(name: str | None, file: str | None, reading: ReadOptions) -> tuple[str, "SimplicialComplex"]:
    check_source(name, file, reading)
    if file is not None:
        record = read_one(file, reading)
        return record.name, record.complex
    with open_database(name) as (db, name):
        return name, db.load(name)


def load_matching(name: str | None, file: str | None, reading: ReadOptions) -> tuple[str, "Matching"]:
    """The active matching, or for a file one that the default algorithm computes."""
    check_source(name, file, reading)
    if file is not None:
        from morsedb.algorithms.run import match

        name, complex = load_complex(name, file, reading)
        return name, match(complex)
    with open_database(name) as (db, name):
        return name, db.matching(name)
