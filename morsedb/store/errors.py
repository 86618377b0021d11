import os
import shlex
from collections.abc import Sequence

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


def no_rows(uri: str | None, database: str | None, nodes: str) -> StoreError:
    """For a query that finds no graph. With no `uri` it has asked the private server."""
    if uri is None:
        return StoreError(
            f"the query returned no rows from morsedb's private server, which has {nodes}. "
            "If your graph is on a server of your own, set NEO4J_URI and NEO4J_PASSWORD"
        )
    where = f"the database '{database}'" if database else "the home database"
    return StoreError(
        f"the query returned no rows from {where} at {uri}, which has {nodes}: "
        "check its labels, types and parameters, and NEO4J_DATABASE"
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
