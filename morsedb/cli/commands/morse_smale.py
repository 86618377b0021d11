"""morse-smale."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from morsedb.cli import options, output
from morsedb.cli.matching_report import simplification_text
from morsedb.cli.source import check_source, load_filtration, open_database
from morsedb.exports.names import LABELS, PARTS, choose_smale_export
from morsedb.ingest.options import ReadOptions

if TYPE_CHECKING:
    from morsedb.algorithms.morse_smale.result import MorseSmale

commands = typer.Typer()

_PART_HELP = (
    "Write only: {}. The last three are labels: a basin is what flows to one minimum, a hill is what flows "
    "from one maximum (--superlevel swaps the two), and a region is where a basin and a hill overlap."
)


@commands.command("morse-smale")
def morse_smale(
    reading: ReadOptions,
    name: options.Name = None,
    simplify: options.Simplify = None,
    outs: Annotated[
        list[str] | None,
        options.out(
            "Also write a .vtu, .vti, .tif, .npy, .csv, .json or .graphml file. Repeat it for several."
        ),
    ] = None,
    part: Annotated[str | None, options.choice("--part", "P", PARTS, _PART_HELP)] = None,
    limit: Annotated[int, options.limit("Show at most this many points of each dimension.")] = 10,
    as_json: options.Json = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the points, or another part, as CSV.")] = False,
    axes: options.Axes = False,
    file: options.File = None,
) -> None:
    """Compute the Morse-Smale complex: critical points, arcs, basins and ridges.

    For a stored complex it goes into the graph. The active run gives the gradient. If that run ignores
    the values, or --simplify asks for another threshold, a new run is made and becomes active.

    \b
    Examples:
      morsedb morse-smale terrain --simplify 100
      morsedb morse-smale --file scan.vti --simplify 5% -o labels.vti -o arcs.vtu
      morsedb morse-smale --file density.npy --superlevel --simplify 2 --part ridges --csv
    """
    check_source(name, file, reading)
    options.check_table_output(as_json, as_csv, axes, outs or ())
    _check_output(outs or [], part, as_json, as_csv)
    from morsedb.exports.morse_smale import tables, writing

    if file is None:
        with open_database(name) as (db, name):
            result = db.morse_smale(name, simplify=simplify)
    else:
        from morsedb.algorithms.morse_smale.result import morse_smale as compute
        from morsedb.algorithms.run import match

        name, filtration = load_filtration(name, file, reading)
        result = compute(match(filtration, simplify=simplify or 0.0))
    for path in outs or ():
        if (format := choose_smale_export(path, None, part)) == "csv" and axes:
            output.save_by_axes(tables.table(result, part), path)
        else:
            writing.export(result, path, None, part)
            output.wrote(path)
            _note_labels(result, format, part)
    # All text in the JSON and the CSV is escaped as JSON, and so plain ASCII.
    if as_json:
        tables.write_json(result, part, sys.stdout, name)
    elif as_csv:
        output.emit_csv(tables.table(result, part), axes)
    else:
        _print(name, result, limit)


def _check_output(outs: list[str], part: str | None, as_json: bool, as_csv: bool) -> None:
    if part is not None and not (outs or as_json or as_csv):
        raise typer.BadParameter("--part needs --out, --csv or --json")
    with options.as_usage_error():
        for path in [*outs, *["-.json"] * as_json, *["-.csv"] * as_csv]:
            choose_smale_export(path, None, part)


def _note_labels(result: "MorseSmale", format: str, part: str | None) -> None:
    """Say which labels a file of this format holds, if it is an array of labels."""
    import numpy as np

    from morsedb.algorithms.morse_smale.result import computed, smale_data_of
    from morsedb.core.display import counted
    from morsedb.core.values.on_grid import OnGrid

    if format not in ("vti", "tiff", "npy"):
        return
    data = smale_data_of(result)
    regions = computed("Finding the regions", lambda: data.regions)
    for name in [part] if part else LABELS if format == "vti" else ["basins"]:
        if name == "regions":
            count, meaning = len(regions.sizes), "its row in --part intersections"
        else:
            labels = getattr(regions, name)
            count = len(np.unique(labels[labels >= 0]))
            meaning = f"its {data.kind(0 if name == 'basins' else data.top)}"
        rest = " The label -1 means none." * bool(getattr(result, name).min() < 0)
        output.note(f"It holds {counted(count, name[:-1])}, each labelled with the index of {meaning}.{rest}")
    if format != "vti" and isinstance(data.values, OnGrid) and (grid := data.values.grid).is_placed:
        fits_vti = len(grid.shape) <= 3 and grid.ticks is None
        output.note("It has no spacing or origin" + (": a .vti file keeps them." if fits_vti else "."))


def _print(name: str, result: "MorseSmale", limit: int) -> None:
    import numpy as np

    from morsedb.algorithms.morse_smale.result import computed, named_points, smale_data_of, tally
    from morsedb.core.labels import format_cell

    smale_data = smale_data_of(result)
    output.fields(
        {
            "complex": name,
            "filtration": smale_data.values.description,
            "grid": output.grid(result.matching.filtration),
            "simplified": simplification_text(result.matching),
            "critical points": tally(result),
            "regions": f"{len(computed('Finding the regions', lambda: smale_data.regions).sizes):,}",
        }
    )
    output.say()
    order = np.lexsort((-smale_data.lengths, smale_data.dims))
    shown = order[np.arange(len(smale_data)) - smale_data.offsets[smale_data.dims] < limit]
    output.table(
        ["index", "dim", "kind", "value", "persistence", "size", "cell", "position"],
        (
            [
                *(index, point.dim, point.kind, output.number(point.value), output.number(point.persistence)),
                *(point.size, format_cell(point.cell)),
                point.position and output.vector(map(output.number, point.position)),
            ]
            for index, point in zip(shown.tolist(), named_points(result, shown), strict=True)
        ),
    )
    if len(shown) < len(smale_data):
        output.note(
            f"These are the {limit:,} most persistent of each dimension: raise --limit, or give --csv."
        )
