"""plot: pictures of a complex and its gradient."""

from typing import TYPE_CHECKING, Annotated, cast

import typer

from morsedb.cli import options, output
from morsedb.cli.read_options import read_one
from morsedb.cli.source import (
    check_source,
    load_complex,
    load_filtration,
    load_matching,
    open_database,
    stored_info,
)
from morsedb.ingest.options import ReadOptions
from morsedb.pictures.kinds import CYCLES, KINDS, OF_BARS, SMALE, SUFFIXES, TRACE, VIEW

if TYPE_CHECKING:
    from morsedb.algorithms.persistence.diagram import Persistence
    from morsedb.core.complexes.complex import Complex
    from morsedb.core.matching import Matching
    from morsedb.core.values.filtration import Filtration

commands = typer.Typer()


@commands.command()
def plot(
    context: typer.Context,
    reading: ReadOptions,
    out: Annotated[str, options.out(f"The file to write: {', '.join(SUFFIXES)}.")],
    name: options.Name = None,
    kind: Annotated[str, options.choice("--kind", "KIND", KINDS)] = "auto",
    around: Annotated[
        str | None, options.named("--around", "CELL", "Draw the neighbourhood of this cell.")
    ] = None,
    view: Annotated[
        tuple[float, float],
        options.named(
            "--view",
            "UP AROUND",
            "Where a mesh in space is seen from, in degrees. Default: automatic.",
            show_default=False,
        ),
    ] = VIEW,
    step: Annotated[
        int | None, options.named("--step", "N", "Draw a trace as it was after N edges.", min=0)
    ] = None,
    simplify: options.Simplify = None,
    min_persistence: Annotated[
        str | None,
        options.named(
            "--min-persistence",
            "T",
            "In a diagram or a barcode, keep the bars longer than this: a number, or a share such as 5%.",
            callback=options.known_length,
        ),
    ] = None,
    run: options.Run = None,
    file: options.File = None,
) -> None:
    """Draw the gradient, cycles, bars, or the Morse or Morse-Smale complex.

    A complex too large to draw gets a neighbourhood or a summary. An HTML page has several kinds, and
    shows a mesh or a volume in a view that can be turned. With --simplify, or for a still picture after
    `morsedb morse-smale`, the kind is morse-smale unless you name another. Nothing is stored.

    \b
    Examples:
      morsedb plot poincare --out poincare.html
      morsedb plot poincare --kind hasse --around 1,2,4 --out star.svg
      morsedb plot poincare --kind trace --out trace.pdf
      morsedb plot --file part.stl --kind cycles --out handles.png
      morsedb plot --file roads.csv --as graph --out loops.png
      morsedb plot --file terrain.tif --kind diagram --out diagram.pdf
      morsedb plot --file terrain.tif --simplify 100 --out basins.pdf
    """
    from morsedb.pictures import plot as pictures

    check_source(name, file, reading, run=run)
    if run is not None and (simplify is not None or kind in (*OF_BARS, CYCLES)):
        other = "--simplify computes its own matching" if simplify else f"the kind {kind} shows no matching"
        raise typer.BadParameter(f"{other}, so it takes no --run")
    if min_persistence is not None and kind not in ("diagram", "barcode"):
        raise typer.BadParameter("--min-persistence needs --kind diagram or --kind barcode")
    with options.as_usage_error():
        pictures.check_options(out, kind, view, step)
    is_page = out.lower().endswith(".html")  # which has several kinds anyway
    if kind == "auto" and file is None and around is None and run is None and not is_page:
        with open_database(name) as (db, name):
            kind = SMALE if stored_info(db, name).morse_smale else kind
    source: Matching | Complex | Filtration | Persistence
    if run is not None:
        name, source = load_matching(name, file, reading, run)
    elif simplify is not None:
        if kind in (*OF_BARS, TRACE):
            shown = "a run that ignores the values" if kind == TRACE else "all bars"
            raise typer.BadParameter(f"the kind {kind} shows {shown}, and takes no --simplify")
        from morsedb.algorithms.run import match

        name, values = load_filtration(name, file, reading)
        source, kind = match(values, simplify=simplify), SMALE if kind == "auto" else kind
    elif reading.is_flag and kind in ("auto", CYCLES) and around is None:
        name, source = load_filtration(name, file, reading)
        kind = kind if is_page else CYCLES
    elif kind in OF_BARS or (kind == SMALE and file is not None):
        name, source = load_filtration(name, file, reading)
    elif kind == TRACE and file is not None:
        from morsedb.algorithms.run import match

        name, complex = load_complex(name, file, reading)
        output.note("Drawing the trace of frontier. For another algorithm: ingest, and match with --trace.")
        source = match(complex, "frontier", trace=True)
    elif kind == CYCLES and file is not None:
        record = read_one(file, reading)
        name, source = record.name, record.space
    else:
        name, source = _stored(name, kind) if file is None else load_matching(name, file, reading)
    title = name
    if min_persistence is not None:
        from morsedb.algorithms.persistence.diagram import bars_of, persistence

        source = persistence(cast("Filtration", source), min_persistence=min_persistence)
        title = f"{name}, bars longer than {bars_of(source).least:g}"
    is_given = getattr(context.get_parameter_source("view"), "name", None) != "DEFAULT"
    pictures.plot(
        source, out, kind=kind, around=around, view=view if is_given else None, title=title, step=step
    )
    output.note(f"Drew '{name}' in {out}.")


def _stored(name: str | None, kind: str) -> tuple[str, "Matching | Complex | Filtration"]:
    """The name of a stored complex, and what this `kind` of picture is drawn from."""
    with open_database(name) as (db, name):
        if kind == CYCLES:
            return name, db.load(name) if stored_info(db, name).values is None else db.filtration(name)
        if kind == SMALE:
            run = stored_info(db, name).matching
            active = db.matching(name) if run is not None and run.follows_values else None
            return name, db.filtration(name) if active is None or active.filtration is None else active
        if kind in ("morse", TRACE) or stored_info(db, name).matching is not None:
            return name, db.matching(name)
        output.note(f"'{name}' has no matching yet (morsedb match makes one): drawing the complex alone.")
        return name, db.load(name)
