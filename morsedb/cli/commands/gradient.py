"""critical, paths, check, flow and morse-complex: the gradient of the active matching."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from morsedb.cli import options, output
from morsedb.cli.source import check_source, load_matching, open_database, stored_info
from morsedb.exports.tables import Table
from morsedb.ingest.options import ReadOptions
from morsedb.store.errors import command

if TYPE_CHECKING:
    from morsedb.core.types import Cell
    from morsedb.database import Database

commands = typer.Typer()


@commands.command()
def critical(
    reading: ReadOptions,
    name: options.Name = None,
    dim: Annotated[int | None, options.named("--dim", "D", "Only this dimension.", min=0)] = None,
    run: options.Run = None,
    file: options.File = None,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
) -> None:
    """List the critical cells, by dimension.

    \b
    Example:
      morsedb critical poincare --dim 1
    """
    check_source(name, file, reading)
    options.check_table_output(as_json, as_csv)
    if file is None and run is None:
        with open_database(name) as (db, name):
            cells = stored_critical(db, name, dim)
    else:
        matching = load_matching(name, file, reading, run)[1]
        dims = range(matching.complex.dim + 1) if dim is None else [dim]
        cells = [(d, cell) for d in dims for cell in matching.critical_cells(d)]
    if as_json:
        output.emit_json([{"dim": d, "vertices": cell} for d, cell in cells])
    elif as_csv:
        output.emit_csv(Table(["dim", "vertices"], cells))
    else:
        show_cells(cells)


@commands.command()
def paths(
    reading: ReadOptions,
    name: options.Name = None,
    source: Annotated[
        str | None,
        options.named("--from", "CELL", "Start at this cell, such as 2,6,12. Default: at critical cells."),
    ] = None,
    target: Annotated[str | None, options.named("--to", "CELL", "End at this cell.")] = None,
    limit: Annotated[int, options.limit("Show at most this many.")] = 20,
    run: options.Run = None,
    file: options.File = None,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
) -> None:
    """Trace gradient paths from a cell, between two cells, or between critical cells.

    \b
    Examples:
      morsedb paths poincare
      morsedb paths poincare --from 2,3 --to 1 --limit 5
    """
    check_source(name, file, reading)
    options.check_table_output(as_json, as_csv)
    if file is None and run is None:
        with open_database(name) as (db, name):
            walks = db.paths(name, source=source, target=target, limit=limit + 1)
    else:
        matching = load_matching(name, file, reading, run)[1]
        walks = matching.paths(source=source, target=target, limit=limit + 1)
    if as_json:
        output.emit_json(walks[:limit])
    elif as_csv:
        rows = ((path[0], path[-1], len(path) - 1, path) for path in walks[:limit])
        output.emit_csv(Table(["source", "target", "steps", "path"], rows))
    else:
        show_paths(walks[:limit])
    if not walks:
        output.note("There is no such gradient path.")
    elif len(walks) > limit:
        output.note("There are more paths: raise --limit to see them.")


@commands.command()
def check(
    name: options.Name = None,
    keep: Annotated[
        bool,
        typer.Option("--keep", help="Store the edited orientation properties as a run, if they are valid."),
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Verify that the graph shows a Morse matching. If not, say why and exit with 1.

    \b
    Examples:
      morsedb check poincare
      morsedb check poincare --keep
    """
    with open_database(name) as (db, name):
        before = stored_info(db, name)
        result, compact = db.check(name, keep=keep), before.compact
        run = stored_info(db, name).matching if keep and result.ok else None
    if as_json:
        output.emit_json({"name": name, **asdict(result), **({"run": run and run.run} if keep else {})})
    elif result.ok:
        shown = "the checksums hold, and Critical and MORSE" if compact else "and Critical and GRADIENT"
        output.say(f"'{name}' is valid: no cell is in two pairs, there is no cycle, {shown} agree.")
        if run is not None and before.matching is not None and run.run == before.matching.run:
            output.say(f"It shows run {run.run}, so no run was added.")
        elif run is not None:
            output.say(
                f"The edit is kept as run {run.run}: critical vector {output.vector(run.critical_vector)}"
            )
    else:
        output.say(f"'{name}' does not show a Morse matching:")
        for problem in result.problems:
            output.say(f"  {problem}")
    if not result.ok:
        raise typer.Exit(1)


def stored_critical(db: "Database", name: str, dim: int | None = None) -> list[tuple[int, "Cell"]]:
    """The cells of `db.critical`, each after its dimension."""
    from morsedb.database import store_of
    from morsedb.queries.critical import critical_cells

    return store_of(db).ask(name, critical_cells, dim)


def show_cells(cells: Sequence[tuple[int, "Cell"]]) -> None:
    from morsedb.core.labels import format_cell

    output.table(["dim", "critical cell"], ([d, format_cell(cell)] for d, cell in cells))


def show_paths(walks: Sequence[Sequence["Cell"]]) -> None:
    from morsedb.core.labels import format_cell

    for path in walks:
        output.say(" -> ".join(map(format_cell, path)).replace("\n", "\\n"))


@commands.command()
def flow(
    name: options.Name = None,
    dim: Annotated[
        int | None, options.named("--dim", "D", "Only the interface of the D-cells and their facets.", min=1)
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Store FLOW relationships along the gradient paths, and height, depth and paths on the cells.

    They go away when the active matching changes.

    \b
    Examples:
      morsedb flow poincare
      morsedb cypher 'MATCH p = (:Critical {dim: 2})-[:FLOW*]->(:Critical {dim: 1}) RETURN p LIMIT 1'
    """
    with open_database(name) as (db, name):
        count = db.store_flow(name, dim=dim)
        dims = stored_info(db, name).flow
    output.answer(as_json, {"name": name, "relationships": count, "flow": dims}, flow_text(name, count, dim))


def flow_text(name: str, count: int, dim: int | None = None) -> str:
    part = "" if dim is None else f", in the interface {dim} alone"
    return f"Stored the flow of '{name}'{part}. FLOW relationships: {count:,}"


@commands.command("morse-complex")
def morse_complex(name: options.Name = None, as_json: options.Json = False) -> None:
    """Store the Morse complex as MORSE relationships between the Critical nodes.

    They go away when the active matching changes.

    \b
    Examples:
      morsedb morse-complex poincare
      morsedb cypher 'MATCH (a)-[r:MORSE]->(b) RETURN a, b, r.coefficient, r.paths'
    """
    with open_database(name) as (db, name):
        count = db.store_morse_complex(name)
    text = f"Stored the Morse complex of '{name}'. MORSE relationships: {count:,}"
    output.answer(as_json, {"name": name, "relationships": count}, text)
    if not as_json:
        output.note(f"See it with: {command('query morse', name)}")
