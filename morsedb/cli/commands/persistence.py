"""persistence."""

import sys
from itertools import islice
from typing import TYPE_CHECKING, Annotated

import typer

from morsedb.algorithms.options import parse_blocks
from morsedb.cli import cypher_source, options, output
from morsedb.cli.output import number
from morsedb.cli.source import check_source, load_filtration
from morsedb.exports.names import OF_CYCLES, named_format
from morsedb.exports.tables import Table
from morsedb.ingest.options import ReadOptions

if TYPE_CHECKING:
    from morsedb.algorithms.persistence.diagram import Bar, Persistence

commands = typer.Typer()

_LEGEND = (
    "Degree 0 is groups that join, and degree 1 is loops. An essential bar never dies (inf).",
    "A loop is born at the weight that closes it, and dies when triangles fill it. A triangle is no loop.",
)


@commands.command()
def persistence(
    reading: ReadOptions,
    name: options.Name = None,
    min_persistence: Annotated[
        str,
        options.named(
            "--min-persistence",
            "T",
            "Keep the bars longer than this: a number, or a share of the range such as 5%.",
            callback=options.known_length,
        ),
    ] = "0",
    field: Annotated[str, options.named("--field", "P", "Coefficients: a prime, as 2 or F2.")] = "2",
    generators: Annotated[bool, typer.Option("--generators", help="Give a cycle for each bar.")] = False,
    short: options.Short = False,
    max_cycles: Annotated[
        int | None,
        options.named("--max-cycles", "N", "Give cycles only for the N longest bars of each degree.", min=1),
    ] = None,
    scaffold: Annotated[
        bool, typer.Option("--scaffold", help="Give the edges that the loops run along, not the bars.")
    ] = False,
    limit: Annotated[int, options.limit("Show at most this many bars of each degree.")] = 20,
    thresholds: Annotated[
        bool,
        typer.Option(
            "--thresholds", help="Print how many critical cells each threshold leaves, not the bars."
        ),
    ] = False,
    as_json: options.Json = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the bars as CSV.")] = False,
    axes: options.Axes = False,
    out: Annotated[
        str | None,
        options.out(
            "Also write all bars to a .csv or .json file, their cycles to a .vtu or .obj file, "
            "or their scaffold to a .graphml file."
        ),
    ] = None,
    file: options.File = None,
    blocks: options.Blocks = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    cypher: cypher_source.Cypher = None,
    params: cypher_source.Params = None,
    node_name: cypher_source.NodeName = None,
    write: cypher_source.Write = None,
    write_property: cypher_source.WriteProperty = None,
) -> None:
    """Compute the persistent homology of values on a grid or a complex, of a graph or of points.

    \b
    Examples:
      morsedb persistence --file terrain.tif --min-persistence 10
      morsedb persistence --file cortex.vtu --values depth --superlevel --csv
      morsedb persistence --file scan.nii --min-persistence 200 --short --out cycles.vtu
      morsedb persistence --file micro-ct.zarr --blocks 256 --min-persistence 5% --out bars.csv
      morsedb persistence --file roads.csv --as graph --values km --short --max-cycles 5
      morsedb persistence --file points.xyz --as rips --max-dim 2 --threshold 0.5
      morsedb persistence --cypher 'MATCH (a:Town)-[r:ROAD]->(b) RETURN a, b, r' --values km --write roads
      morsedb persistence terrain --thresholds
    """
    source = cypher_source.source_of(file, cypher, params, node_name)
    check_source(name, source, reading, allows_threshold=True)
    cypher_source.check_write(write, write_property, source)
    options.check_table_output(as_json, as_csv, axes, [out] if out else [])
    options.check_suffix(out, "csv", *(() if scaffold else ("json", *OF_CYCLES)), "graphml")
    if thresholds and (out is not None or write is not None or generators or short or scaffold or max_cycles):
        raise typer.BadParameter(
            "--out, --write, --scaffold and the cycles are for bars: print --thresholds with --csv or --json"
        )
    from morsedb.algorithms.persistence import diagram
    from morsedb.exports import bars

    with options.as_usage_error():
        prime = diagram.parse_prime(field)
    if write is not None and prime != 2:
        raise typer.BadParameter("--write stores loops modulo 2: leave out --field")
    format = "" if out is None else named_format(out, None)
    short |= scaffold or format == "graphml"
    generators |= max_cycles is not None or format in OF_CYCLES
    cycles = "short" if short or write is not None else generators
    with options.as_usage_error():
        parse_blocks(blocks, workers, scheduler, cycles=cycles)
    name, filtration = load_filtration(name, source, reading, lazy=blocks is not None)
    if write is not None:
        cypher_source.check_target(write, write_property, filtration)
    result = diagram.persistence(
        filtration,
        prime,
        cycles,
        min_persistence=min_persistence,
        max_cycles=max_cycles,
        blocks=blocks,
        workers=workers,
        scheduler=scheduler,
    )
    if write is not None:
        cypher_source.write_loops(write, result, write_property, max_cycles)
        if not (short or generators):
            result = diagram.without_cycles(result)
    if scaffold:
        return _give_scaffold(name, result, out, as_json, as_csv, limit)
    if axes and out is not None and format == "csv":
        output.save_by_axes(bars.table(result), out)
    else:
        output.save(result, out)
    # All text in the JSON and the CSV is escaped as JSON, and so plain ASCII.
    if thresholds:
        _print_thresholds(name, result, as_json, as_csv)
    elif as_json:
        bars.write_json(result, sys.stdout, name)
    elif as_csv:
        output.emit_csv(bars.table(result), axes)
    else:
        _print(name, result, diagram.bars_of(result).least, limit)


def _print(name: str, result: "Persistence", min_persistence: float, limit: int) -> None:
    from morsedb.core.values.filtration import unlisted_values_of
    from morsedb.exports.bars import longest

    output.fields(
        {
            "complex": name,
            "filtration": unlisted_values_of(result.filtration).description,
            "grid": output.grid(result.filtration),
            "field": f"F{result.field}",
            "bars": output.vector(result.counts)
            + (f", longer than {min_persistence:g}" if min_persistence else ""),
            "essential": output.vector(result.betti),
            "total persistence": output.vector(f"{total:.6g}" for total in result.total_persistence),
        }
    )
    output.say()
    shown = [bar for d in range(len(result.counts)) for block in longest(result, d, limit) for bar in block]
    rows = [_row(bar, with_cells=result.filtration.shape is None) for bar in shown]
    used = [column for column in rows[0] if any(row[column] is not None for row in rows)]
    output.table(used, ([row[column] for column in used] for row in rows))
    if result.filtration.construction == "flag":
        output.note("\n".join(_LEGEND[: len(result.counts)]))
    if len(shown) < sum(result.counts):
        output.note(
            f"These are the {limit:,} longest of each degree: raise --limit, or give --csv or --json for all."
        )


def _give_scaffold(
    name: str, result: "Persistence", out: str | None, as_json: bool, as_csv: bool, limit: int
) -> None:
    from morsedb.algorithms.persistence.diagram import bars_of
    from morsedb.exports.bars import filtration_facts
    from morsedb.exports.scaffold import table

    output.save(scaffold := result.scaffold(), out)
    columns, rows = table(scaffold)
    bars, most = sum(result.counts[1:2]), bars_of(result).max_cycles
    if (loops := min(bars, most or bars)) < bars:
        output.note(f"This is the scaffold of the {loops:,} longest of {bars:,} loops.")
    if as_json:
        facts = {"name": name, "field": result.field, **filtration_facts(result.filtration), "loops": loops}
        output.emit_json(facts | {"scaffold": [dict(zip(columns, row, strict=True)) for row in rows]})
    elif as_csv:
        output.emit_csv(Table(columns, rows))
    else:
        output.table(columns, ((*row[:3], number(row[3])) for row in islice(rows, limit)))
        if len(scaffold) > limit:
            output.note(
                f"These are {limit:,} of {len(scaffold):,} edges: raise --limit, or give --csv for all."
            )


def _print_thresholds(name: str, result: "Persistence", as_json: bool, as_csv: bool) -> None:
    from morsedb.core.values.filtration import unlisted_values_of

    values = unlisted_values_of(result.filtration)
    columns = ["threshold", "share", "critical_vector", "critical"]
    rows = [
        (t, t / (values.span or 1), remaining, sum(remaining)) for t, remaining in result.thresholds().items()
    ]
    if as_json:
        listed = [dict(zip(columns, row, strict=True)) for row in rows]
        output.emit_json({"name": name, "filtration": values.description, "thresholds": listed})
    elif as_csv:
        output.emit_csv(Table(columns, rows))
    else:
        output.fields({"complex": name, "filtration": values.description})
        output.say()
        output.table(
            ["threshold", "of the range", "critical vector", "critical cells"],
            (
                [number(t), f"{100 * share:.3g}%", output.vector(remaining), f"{n:,}"]
                for t, share, remaining, n in rows
            ),
        )


def _row(bar: "Bar", with_cells: bool) -> dict[str, object]:
    from morsedb.core.labels import format_cell

    # Enough digits that a short bar's ends differ.
    digits = next((n for n in range(6, 17) if f"{bar.birth:.{n}g}" != f"{bar.death:.{n}g}"), 17)
    return {
        "degree": bar.dim,
        "birth": number(bar.birth, digits),
        "death": number(bar.death, digits),
        "persistence": number(bar.persistence),
        "birth cell": format_cell(bar.birth_cell) if with_cells and bar.birth_cell else None,
        "death cell": format_cell(bar.death_cell) if with_cells and bar.death_cell else None,
        "born at": bar.birth_position and output.vector(map(number, bar.birth_position)),
        "dies at": bar.death_position and output.vector(map(number, bar.death_position)),
        "cycle": bar.cycle and output.chain(bar.cycle),
    }
