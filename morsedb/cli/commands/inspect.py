"""critical, paths and check: questions about the active matching."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from morsedb.cli import output
from morsedb.cli.options import File, Json, Name
from morsedb.cli.reading import with_read_options
from morsedb.cli.source import check_source, load_matching, open_database, stored_info
from morsedb.ingest.options import ReadOptions

if TYPE_CHECKING:
    from morsedb.core.types import Cell

commands = typer.Typer()


@commands.command()
@with_read_options
def critical(
    reading: ReadOptions,
    name: Name = None,
    dim: Annotated[int | None, typer.Option("--dim", metavar="D", min=0, help="Only this dimension.")] = None,
    file: File = None,
    as_json: Json = False,
) -> None:
    """List the critical cells, by dimension.

    \b
    Example:
      morsedb critical poincare --dim 1
    """
    check_source(name, file, reading)
    if file is None:
        with open_database(name) as (db, name):
            cells, cubes = db.critical(name, dim=dim), stored_info(db, name).kind == "cubical"
    else:
        from morsedb.core.complex import CubicalComplex

        matching = load_matching(name, file, reading)[1]
        cells, cubes = matching.critical_cells(dim), isinstance(matching.complex, CubicalComplex)
    if as_json:
        output.emit_json([{"dim": _dim(cell, cubes), "vertices": cell} for cell in cells])
    else:
        show_cells(cells, cubes)


@commands.command()
@with_read_options
def paths(
    reading: ReadOptions,
    name: Name = None,
    source: Annotated[
        str | None, typer.Option("--from", metavar="CELL", help="Start here. Default: at critical cells.")
    ] = None,
    target: Annotated[str | None, typer.Option("--to", metavar="CELL", help="End here.")] = None,
    limit: Annotated[int, typer.Option("--limit", metavar="N", min=1, help="Show at most this many.")] = 20,
    file: File = None,
    as_json: Json = False,
) -> None:
    """Trace gradient paths from a cell, between two cells, or between critical cells.

    \b
    Examples:
      morsedb paths poincare
      morsedb paths poincare --from 2,3 --to 1 --limit 5
    """
    check_source(name, file, reading)
    if file is None:
        with open_database(name) as (db, name):
            found = db.paths(name, source=source, target=target, limit=limit + 1)
    else:
        from morsedb.queries.gradients import in_memory
        from morsedb.queries.paths import gradient_paths

        found = gradient_paths(in_memory(*load_matching(name, file, reading)), source, target, limit + 1)
    if as_json:
        output.emit_json(found[:limit])
    else:
        show_paths(found[:limit])
    if not found:
        output.note("There is no such gradient path.")
    elif len(found) > limit:
        output.note("There are more paths: raise --limit to see them.")


@commands.command()
def check(name: Name = None, as_json: Json = False) -> None:
    """Verify that the graph shows a Morse matching. If not, say why and exit with 1.

    \b
    Example:
      morsedb check poincare
    """
    with open_database(name) as (db, name):
        result, compact = db.check(name), stored_info(db, name).compact
    if as_json:
        output.emit_json({"name": name, **asdict(result)})
    elif result.ok:
        shown = "the checksums hold, and Critical and MORSE" if compact else "and Critical and GRADIENT"
        output.say(f"'{name}' is valid: no cell is in two pairs, there is no cycle, {shown} agree.")
    else:
        output.say(f"'{name}' does not show a Morse matching:")
        for problem in result.problems:
            output.say(f"  {problem}")
    if not result.ok:
        output.note("To put it right, run morsedb match, or morsedb activate --run N.")
        raise typer.Exit(1)


def _dim(cell: "Cell", cubes: bool) -> int:
    return (len(cell).bit_length() if cubes else len(cell)) - 1


def show_cells(cells: Sequence["Cell"], cubes: bool = False) -> None:
    from morsedb.core.labels import format_cell

    output.table(["dim", "critical cell"], ([_dim(cell, cubes), format_cell(cell)] for cell in cells))


def show_paths(found: Sequence[Sequence["Cell"]]) -> None:
    from morsedb.core.labels import format_cell

    for path in found:
        output.say(" -> ".join(map(format_cell, path)).replace("\n", "\\n"))
