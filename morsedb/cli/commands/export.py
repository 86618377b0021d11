"""`export` and `import`."""

from typing import Annotated

import typer

from morsedb.cli import options, output
from morsedb.cli.commands.matchings import better_than_active, verdict_if_beaten
from morsedb.cli.matching_report import report_matching
from morsedb.cli.source import check_source, load_complex, load_matching, open_database, stored_info
from morsedb.exports.names import EXPORTS, OF_COMPLEX, OF_MATCHING, choose_export
from morsedb.ingest.options import ReadOptions

commands = typer.Typer()


@commands.command()
def export(
    reading: ReadOptions,
    name: options.Name = None,
    path: Annotated[str, options.out("The file to write. Default: standard output.")] = "-",
    to: Annotated[str | None, options.to(EXPORTS)] = None,
    run: options.Run = None,
    file: options.File = None,
) -> None:
    """Write a complex, its matching or its Morse complex for another tool, or a proof for a referee.

    The format matrices is JSON: the boundary matrices of the Morse complex, with each entry as
    [row, column, value], counted from 0. For Matrix Market, write to a name that ends in .mtx.

    \b
    Examples:
      morsedb export poincare -o poincare.top
      morsedb export poincare --to matrices -o morse.json
      morsedb export poincare --to certificate -o proof.json
      morsedb export poincare --run 1 --to collapses
      morsedb export --file part.stl -o gradient.vtu
    """
    if file is None and reading.format is not None:
        raise typer.BadParameter("--format is the format of --file: choose what to write with --to")
    check_source(name, file, reading, run=run)
    with options.as_usage_error():
        format = choose_export(path, to)
    from morsedb.exports.writing import export as write

    with_matching = format not in OF_COMPLEX
    if run is not None and not with_matching:
        raise typer.BadParameter(f"the format {format} holds no matching, so it takes no --run: see --to")
    if with_matching and file is None and run is None:
        with open_database(name) as (db, name):
            with_matching = format in OF_MATCHING or stored_info(db, name).matching is not None
            if (best := better_than_active(db, name)) is not None:
                output.note(f"Taking the active run, but run {best} is better: choose it with --run {best}.")
        if not with_matching:
            output.note(f"'{name}' has no matching yet (morsedb match makes one): writing the complex alone.")
    name, source = (
        load_matching(name, file, reading, run) if with_matching else load_complex(name, file, reading)
    )
    write(source, path, format=format)
    if path != "-":
        syntax = ", in JSON" * (format in ("matrices", "certificate", "collapses"))
        output.note(f"Wrote '{name}' to {path} as {format}{syntax}.")


@commands.command("import")
def import_matching(
    pairs: Annotated[
        str, typer.Argument(metavar="PAIRS", help="Gradient pairs as JSON, CSV or text, or a certificate.")
    ],
    reading: ReadOptions,
    name: options.Name = None,
    file: options.File = None,
    as_json: options.Json = False,
) -> None:
    """Check and score a matching made elsewhere, and store it as the active matching.

    A text file has a pair on each line, such as 1,2 -> 1,2,3. With --file nothing is stored.

    \b
    Examples:
      morsedb import pairs.csv poincare
      morsedb import pairs.json --file poincare.dat
    """
    from morsedb.ingest.matchings import read_matching

    name, complex = load_complex(name, file, reading)
    matching = read_matching(pairs, complex)
    verdict = None
    if file is None:
        with open_database(name) as (db, name):
            output.note(f"Stored as run {db.store_matching(name, matching)} of '{name}'.")
            verdict = verdict_if_beaten(db, name)
    report_matching(name, matching, as_json, verdict)
