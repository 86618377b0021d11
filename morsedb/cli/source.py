"""Where a command gets its complex: the database, or a file in memory."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import typer

from morsedb.cli import output
from morsedb.cli.opening import connect, has_no_database
from morsedb.cli.reading import read_one
from morsedb.ingest.options import THE_ONLY, ReadOptions

if TYPE_CHECKING:
    from morsedb.core.complexes.complex import Complex
    from morsedb.core.matching import Matching
    from morsedb.core.values.filtration import Filtration
    from morsedb.database import Database
    from morsedb.ingest.reading import Record
    from morsedb.store.graph.infos import ComplexInfo


@contextmanager
def open_database(
    name: str | None, meanwhile: Callable[[], object] = lambda: None
) -> Iterator[tuple["Database", str]]:
    if has_no_database():  # fetching Neo4j would only put off the answer
        from morsedb.store.errors import not_stored

        raise not_stored(name)
    with connect(meanwhile) as db:
        from morsedb.database import store_of

        if name is None:
            name = store_of(db).name(None)
            output.note(f"Using '{name}', the complex ingested last.")
        yield db, name


def check_source(
    name: str | None, file: str | None, reading: ReadOptions, *, cuts: bool = False, run: int | None = None
) -> None:
    """A command that stores nothing may say that it `cuts` stored values at --threshold."""
    if name is not None and file is not None:
        raise typer.BadParameter("give NAME or --file, not both")
    if run is not None and file is not None:
        raise typer.BadParameter("--run is a run of a stored complex, and --file has none")
    given = [key for key, value in vars(reading).items() if value != getattr(ReadOptions, key)]
    if file is None and (refused := [key for key in given if not (cuts and key == "threshold")]):
        flag = "--" + refused[0].replace("_", "-")
        why = f"{flag} says how to read a file"
        if flag == "--threshold":
            why = "this command takes the whole of a stored complex"
        raise typer.BadParameter(f"{why}: give {flag} with --file, or to morsedb ingest")


def load_complex(
    name: str | None, file: str | None, reading: ReadOptions, *, cuts: bool = False
) -> tuple[str, "Complex"]:
    """Without its values."""
    check_source(name, file, reading, cuts=cuts)
    if file is not None:
        record = read_one(file, reading)
        return record.name, bare_complex(record)
    with open_database(name) as (db, name):
        if reading.threshold is not None:
            part = (whole := db.filtration(name)).at(reading.threshold)
            if len(part) == len(whole.complex):
                output.note(
                    f"{name}: the threshold takes every cell. For the other side, see ingest --superlevel."
                )
            return name, part
        if cuts:
            note_whole_grid(stored_info(db, name))
        return name, db.load(name)


def bare_complex(record: "Record") -> "Complex":
    from morsedb.ingest.reading import whole_grid_note

    if note := whole_grid_note(record.space):
        output.note(f"{record.source}: {note}")
    return record.complex


def stored_info(db: "Database", name: str) -> "ComplexInfo":
    """Quicker than `db.info`, since it does not look for edits."""
    from morsedb.database import store_of

    return store_of(db).info(name)


def note_whole_grid(stored: "ComplexInfo") -> None:
    if stored.kind == "cubical" and stored.values:
        output.note(f"{stored.name}: took the whole grid, whatever its values: --threshold takes a part")


def load_filtration(name: str | None, file: str | None, reading: ReadOptions) -> tuple[str, "Filtration"]:
    """With the only values that a file has, unless the options name some."""
    from morsedb.core.values.filtration import Filtration, values_of

    check_source(name, file, reading, cuts=True)
    if file is None:
        with open_database(name) as (db, name):
            values = values_of(db.filtration(name))
    else:
        record = read_one(file, replace(reading, values=reading.values or THE_ONLY, threshold=None))
        name, values = record.name, values_of(record.space)
    return name, Filtration(values if reading.threshold is None else values.until(reading.threshold))


def load_matching(
    name: str | None, file: str | None, reading: ReadOptions, run: int | None = None
) -> tuple[str, "Matching"]:
    """That of a run, by default the active one. For a file, the default algorithm computes one."""
    check_source(name, file, reading, run=run)
    if file is not None:
        from morsedb.algorithms.run import match

        record = read_one(file, reading)
        return record.name, match(record.space)
    with open_database(name) as (db, name):
        return name, db.matching(name, run)
