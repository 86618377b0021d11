"""--cypher: a graph that is already in Neo4j, as the source of a command. And --write, for its loops."""

import json
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from morsedb.cli import options, output
from morsedb.cli.connecting import connect, has_no_database
from morsedb.cli.read_options import print_notes
from morsedb.ingest.options import OPTIONS, ReadOptions

if TYPE_CHECKING:
    from morsedb.core.values.filtration import Space
    from morsedb.ingest.reading import Record

_PANEL = {"rich_help_panel": "Options for a graph in Neo4j"}
_FOR_FILES = ("format", "header", "encoding", "weld", "construction", "periodic")

Cypher = Annotated[
    str | None,
    options.named(
        "--cypher",
        "QUERY",
        "Read the graph that this query returns: two nodes in each row, and a relationship or a number.",
        **_PANEL,
    ),
]
PARAM_HELP = "Set $KEY. The value is JSON, or else text. Repeat it for several."
Params = Annotated[list[str] | None, options.named("--param", "KEY=VALUE", PARAM_HELP, **_PANEL)]
NodeName = Annotated[
    str | None,
    options.named("--node-name", "KEY", "The property that names a node. Default: name.", **_PANEL),
]
Write = Annotated[
    str | None,
    options.named("--write", "NAME", "Store the longest loops under this name, as Cycle nodes.", **_PANEL),
]
WriteProperty = Annotated[
    str | None,
    options.named(
        "--write-property", "KEY", "With --write: put on each relationship how many loops use it.", **_PANEL
    ),
]


class CypherSource(NamedTuple):
    query: str
    parameters: dict[str, object]
    node_name: str


def source_of(
    file: str | None, cypher: str | None, params: list[str] | None, node_name: str | None
) -> str | CypherSource | None:
    """The file or the query that a command works on in memory, if it has one."""
    if cypher is None:
        if params or node_name is not None:
            raise typer.BadParameter("--param and --node-name go with --cypher")
        return file
    if file is not None:
        raise typer.BadParameter("give a file or --cypher, not both")
    return CypherSource(cypher, parameters_of(params), "name" if node_name is None else node_name)


def split_params(params: list[str] | None) -> dict[str, str]:
    pairs = [param.partition("=") for param in params or ()]
    for key, equals, value in pairs:
        if not key or not equals:
            raise typer.BadParameter(output.plain(f"--param takes KEY=VALUE, not {key + equals + value!r}"))
    return {key: value for key, _, value in pairs}


def parameters_of(params: list[str] | None) -> dict[str, object]:
    """Each parameter as JSON, or as text if it is no JSON."""

    def value(text: str) -> object:
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            return text

    return {key: value(text) for key, text in split_params(params).items()}


def read_query(source: CypherSource, reading: ReadOptions) -> "Record":
    for name in (name for name in _FOR_FILES if getattr(reading, name) is not None):
        raise typer.BadParameter(f"{OPTIONS[name].flag.partition('/')[0]} is for files, and not for --cypher")
    if reading.read_as not in (None, "graph"):
        raise typer.BadParameter("the rows of --cypher are the edges of a graph: leave out --as")
    if has_no_database():  # fetching Neo4j would only put off the answer
        from morsedb.store.errors import no_rows

        raise no_rows(None, None, 0)
    with connect() as db:
        from morsedb.database import store_of
        from morsedb.ingest.reading import record_of
        from morsedb.queries.user_graph import read_graph

        weight = (reading.values or "weight") if is_weighted(reading) else False
        graph = read_graph(store_of(db).connection, *source, weight=weight, max_rows=reading.max_cells)
    return print_notes(record_of(graph, reading))


def without_cliques(reading: ReadOptions) -> ReadOptions:
    """For a command that fills in no clique unless it is asked to, even where it reads weights."""
    is_asked = reading.cliques is not None or reading.max_dim is not None
    return (
        reading
        if is_asked or not is_weighted(reading)
        else replace(reading, max_dim=0, wants_only_graph=True)
    )


def clique_dim(reading: ReadOptions) -> int:
    """The dimension up to which the cliques of a query's graph are filled in."""
    if reading.max_dim is not None:
        return reading.max_dim + 1
    return reading.cliques or 1 + is_weighted(reading)


def filling(reading: ReadOptions) -> str:
    """The same in words, for a report."""
    if (dim := clique_dim(reading)) == 1:
        return "the graph alone, so a triangle counts as a loop (--cliques 2 fills triangles in)"
    return f"the graph with its cliques filled in, up to dimension {dim}"


def check_write(name: str | None, property: str | None, source: str | CypherSource | None) -> None:
    """Refuse, before the work, a write that does not fit the source."""
    if name is None and property is not None:
        raise typer.BadParameter("--write-property needs --write NAME, so that morsedb drop can take it back")
    if name is not None and isinstance(source, str):
        raise typer.BadParameter("--write is for --cypher or a stored complex: ingest the file first")
    if property is not None and source is None:
        raise typer.BadParameter("--write-property is for the relationships that --cypher returns")


def check_target(name: str, property: str | None, space: "Space") -> None:
    """The same, once the source has been read."""
    from morsedb.core.values.filtration import behind
    from morsedb.operations.loops import check_source
    from morsedb.store.header import check_name

    check_name(name)
    check_source(behind(space).provenance, property)


def write_loops(name: str, result: object, property: str | None, most: int | None) -> None:
    from morsedb.browser.filling import literal
    from morsedb.core.display import counted
    from morsedb.store.errors import command

    with connect() as db:
        count = db.store_cycles(name, result, property, max_cycles=most)  # type: ignore[arg-type]
    output.note(
        f"Stored {counted(count, 'loop')} as '{name}'" + f": see {command('browse', name)}" * bool(count)
    )
    if count:
        pattern = f"(c:Cycle:MorseDB {{complex: {literal(name)}}})"
        output.note(f"In Cypher: MATCH {pattern} RETURN c ORDER BY c.rank")


def is_weighted(reading: ReadOptions) -> bool:
    return reading.uses_values or reading.max_dim is not None or reading.is_flag
