"""Where a command gets its complex: the database, or a file or a query in memory."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import typer

from morsedb.cli import output
from morsedb.cli.connecting import connect, has_no_database
from morsedb.cli.cypher_source import CypherSource, read_query
from morsedb.cli.read_options import read_one
from morsedb.ingest.options import OPTIONS, THE_ONLY, ReadOptions

if TYPE_CHECKING:
    from morsedb.core.complexes.complex import Complex
    from morsedb.core.matching import Matching
    from morsedb.core.values.filtration import Filtration
    from morsedb.database import Database
    from morsedb.ingest.reading import Record
    from morsedb.store.graph.infos import ComplexInfo
    from morsedb.store.header import Needs


@contextmanager
def open_database(
    name: str | None, meanwhile: Callable[[], object] = lambda: None, needs: "Needs" = "cells"
) -> Iterator[tuple["Database", str]]:
    """The open database, and `name` or else the name of the complex that was ingested last."""
    if has_no_database():  # fetching Neo4j would only put off the answer
        from morsedb.store.errors import not_stored

        raise not_stored(name)
    with connect(meanwhile) as db:
        from morsedb.database import store_of
        from morsedb.store.header import find

        if name is None:
            name = store_of(db).name(None, needs)
            stored = find(store_of(db).connection, name)
            has_loops = needs == "loops" or (stored is not None and stored.has_only_loops)
            last = "the loops stored last" if has_loops else "the complex ingested last"
            output.note(f"Using '{name}', {last}.")
        yield db, name


def check_source(
    name: str | None,
    file: str | CypherSource | None,
    reading: ReadOptions,
    *,
    allows_threshold: bool = False,
    run: int | None = None,
) -> None:
    """Refuse options that do not fit the source. Few commands allow --threshold on a stored complex."""
    if name is not None and file is not None:
        raise typer.BadParameter(
            f"give NAME or {'--file' if isinstance(file, str) else '--cypher'}, not both"
        )
    if run is not None and file is not None:
        raise typer.BadParameter("--run is a run of a stored complex, and --file has none")
    given = [key for key, value in vars(reading).items() if value != getattr(ReadOptions, key)]
    if file is None and (refused := [key for key in given if not (allows_threshold and key == "threshold")]):
        flag = OPTIONS[refused[0]].flag.partition("/")[0]
        reason = f"{flag} says how to read a file"
        if flag == "--threshold":
            reason = "this command takes the whole of a stored complex"
        raise typer.BadParameter(f"{reason}: give {flag} with --file, or to morsedb ingest")


def read_source(source: str | CypherSource, reading: ReadOptions) -> "Record":
    return read_one(source, reading) if isinstance(source, str) else read_query(source, reading)


def load_complex(
    name: str | None,
    file: str | CypherSource | None,
    reading: ReadOptions,
    *,
    allows_threshold: bool = False,
    lazy: bool = False,
) -> tuple[str, "Complex"]:
    """The name and the complex, without its values. With `lazy`, a grid stays in its file."""
    check_source(name, file, reading, allows_threshold=allows_threshold)
    if file is not None:
        record = read_source(file, replace(reading, lazy=lazy))
        return record.name, bare_complex(record)
    with open_database(name) as (db, name):
        if reading.threshold is not None:
            part = (whole := db.filtration(name)).at(reading.threshold)
            if len(part) == len(whole.complex):
                output.note(
                    f"{name}: the threshold takes every cell. For the other side, see ingest --superlevel."
                )
            return name, part
        if allows_threshold:
            note_whole_grid(stored_info(db, name))
        return name, db.load(name)


def bare_complex(record: "Record") -> "Complex":
    """The complex of a record, with a note if the values of a grid are ignored."""
    from morsedb.ingest.reading import whole_grid_note

    if note := whole_grid_note(record.space):
        output.note(f"{record.source}: {note}")
    return record.complex


def stored_info(db: "Database", name: str) -> "ComplexInfo":
    """The same as `db.info`, but quicker, since it does not look for edits. It must be a complex."""
    from morsedb.database import store_of
    from morsedb.store.errors import holds_only_loops
    from morsedb.store.header import ONLY_LOOPS

    if (stored := store_of(db).info(name)).kind == ONLY_LOOPS:
        raise holds_only_loops(name)
    return stored


def note_whole_grid(stored: "ComplexInfo") -> None:
    """Say what the bare complex of stored values is not: a part of a grid, or a whole flag complex."""
    from morsedb.core.values.values import CLIQUES, larger_cliques_note

    # Unpacking a compact complex reads its values, which says so too.
    if not stored.compact and (stored.values or "").endswith(f"{CLIQUES} {stored.dim}"):
        output.note(f"'{stored.name}': {larger_cliques_note(stored.dim)}")
    if stored.kind == "cubical" and stored.values:
        output.note(f"{stored.name}: took the whole grid, whatever its values: --threshold takes a part")


def load_filtration(
    name: str | None, file: str | CypherSource | None, reading: ReadOptions, *, lazy: bool = False
) -> tuple[str, "Filtration"]:
    """The name and the filtration. Without --values, a file must have only one array of values."""
    from morsedb.core.values.filtration import Filtration, unlisted_values_of, values_of

    check_source(name, file, reading, allows_threshold=True)
    if file is not None:
        how = replace(reading, values=reading.values or THE_ONLY, threshold=None, until=reading.threshold)
        record = read_source(file, replace(how, lazy=lazy))
        return record.name, Filtration(unlisted_values_of(record.space))
    with open_database(name) as (db, name):
        values = values_of(db.filtration(name))
    return name, Filtration(values if reading.threshold is None else values.until(reading.threshold))


def load_matching(
    name: str | None, file: str | None, reading: ReadOptions, run: int | None = None
) -> tuple[str, "Matching"]:
    """The name and the matching of a run, by default the active run. A file is matched with `auto`."""
    check_source(name, file, reading, run=run)
    if file is not None:
        from morsedb.algorithms.run import match

        record = read_one(file, reading)
        return record.name, match(record.space)
    with open_database(name) as (db, name):
        return name, db.matching(name, run)
