"""plot: pictures of a complex and its gradient."""

from typing import TYPE_CHECKING, Annotated

import typer

from morsedb.cli import output
from morsedb.cli.help import one_of
from morsedb.cli.options import File, Name
from morsedb.cli.reading import with_read_options
from morsedb.cli.source import check_source, load_filtration, load_matching, open_database
from morsedb.core.errors import InputError
from morsedb.ingest.options import ReadOptions
from morsedb.pictures.kinds import KINDS, OF_BARS, SUFFIXES, VIEW

if TYPE_CHECKING:
    from morsedb.core.complex import Complex
    from morsedb.core.matching import Matching
    from morsedb.core.values.filtration import Filtration

commands = typer.Typer()


@commands.command()
@with_read_options
def plot(
    reading: ReadOptions,
    out: Annotated[
        str,
        typer.Option("--out", "-o", metavar="FILE", help=f"One of {', '.join(SUFFIXES)}."),
    ],
    name: Name = None,
    kind: Annotated[
        str, typer.Option("--kind", metavar="KIND", autocompletion=one_of(KINDS), help=f"{', '.join(KINDS)}.")
    ] = "auto",
    around: Annotated[
        str | None, typer.Option("--around", metavar="CELL", help="Draw the neighbourhood of this cell.")
    ] = None,
    view: Annotated[
        tuple[float, float],
        typer.Option("--view", metavar="UP AROUND", help="Where a mesh in space is seen from, in degrees."),
    ] = VIEW,
    file: File = None,
) -> None:
    """Draw the gradient, the Hasse diagram, the Morse complex or the bars.

    A complex too large to draw gets a neighbourhood or a summary. An HTML page has every kind
    but those of bars.

    \b
    Examples:
      morsedb plot poincare --out poincare.html
      morsedb plot poincare --kind hasse --around 1,2,4 --out star.svg
      morsedb plot --file part.stl --out part.png
      morsedb plot --file terrain.tif --kind diagram --out diagram.pdf
    """
    from morsedb.exports.files import check_writable
    from morsedb.pictures import plot as pictures

    check_source(name, file, reading)
    try:
        pictures.check_options(out, kind, view)
    except InputError as error:
        raise typer.BadParameter(output.plain(error)) from None
    check_writable(out, keep=file)
    source: Matching | Complex | Filtration
    if kind in OF_BARS:
        name, source = load_filtration(name, file, reading)
    else:
        name, source = _stored(name, kind) if file is None else load_matching(name, file, reading)
    pictures.plot(source, out, kind=kind, around=around, view=view, title=name)
    output.note(f"Drew '{name}' in {out}.")


def _stored(name: str | None, kind: str) -> tuple[str, "Matching | Complex"]:
    with open_database(name) as (db, name):
        if kind == "morse" or db.info(name).matching is not None:
            return name, db.matching(name)
        output.note(f"'{name}' has no matching yet (morsedb match makes one): drawing the complex alone.")
        return name, db.load(name)
