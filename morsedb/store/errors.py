import os
import shlex
from collections.abc import Sequence

from morsedb.core.display import counted
from morsedb.core.errors import MorseDBError


class StoreError(MorseDBError):
    """What is stored does not allow the request."""


class EditedError(StoreError):
    """Someone has edited the graph into something that is not a complex."""


class AddedError(StoreError):
    """The complex has cells that have no morsedb_id yet."""


class NotAMatchingError(StoreError):
    """Someone has edited the marks into something that is not a Morse matching."""


class QueryError(MorseDBError):
    """Neo4j refused a query."""

    code = ""


class ShortOfMemoryError(QueryError):
    """A transaction was rolled back for want of memory, and a smaller one may succeed."""


class TooLargeError(QueryError):
    """A user's query ran out of time or memory."""

    def because(self, likely: str) -> "TooLargeError":
        return TooLargeError(f"{self}\n{likely}")


def command(verb: str, name: str, options: str = "") -> str:
    """The command line for the user to type. Without the name, it would act on the complex ingested last."""
    words = (options, "--", shlex.quote(name)) if name.startswith("-") else (shlex.quote(name), options)
    return " ".join(filter(None, ("morsedb", verb, *words)))


def needs_hasse(purpose: str, name: str, verb: str = "needs") -> StoreError:
    return StoreError(
        f"{purpose} {verb} the whole Hasse graph, and '{name}' is compact: only its critical cells are "
        "nodes, joined by MORSE.\nAsk about Critical and MORSE, or store every cell with: "
        f"{command('expand', name)}"
    )


def no_rows(uri: str | None, database: str | None, nodes: int) -> StoreError:
    """For a query that finds no graph. With no `uri` it has asked the private server."""
    where = f"the database '{database}' at {uri}" if database else f"the home database at {uri}"
    other = "If your graph is in another database, set NEO4J_DATABASE"
    if uri is None:
        where = "morsedb's private server"
        other = "If your graph is on a server of your own, set NEO4J_URI and NEO4J_PASSWORD"
    check = "Check its labels, types and parameters. " * bool(nodes)
    return StoreError(
        f"the query returned no rows from {where}, which has {counted(nodes, 'node')}. {check}{other}"
    )


def holds_only_loops(name: str) -> StoreError:
    return StoreError(
        f"'{name}' holds only loops, and no complex: see them with {command('query loops', name)} "
        f"or {command('browse', name)}"
    )


def not_stored(name: str | None, stored: Sequence[str] = ()) -> StoreError:
    """None stands for the complex ingested last."""
    from difflib import get_close_matches

    if name is None:
        return StoreError("nothing is stored yet: run morsedb ingest FILE, or morsedb demo")
    close = get_close_matches(name, stored, 1)
    hint = f"did you mean '{close[0]}'?" if close else "morsedb list shows those that are"
    if os.path.isfile(name):
        hint = "that is a file, so store it with morsedb ingest, or work in memory with --file"
    return StoreError(f"no complex named '{name}' is stored: {hint}")
