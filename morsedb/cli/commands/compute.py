"""match."""

from typing import Annotated, Any

import typer

from morsedb.algorithms.options import ALGORITHMS, LINEAR, TRACED
from morsedb.cli import output
from morsedb.cli.commands.matchings import beaten_verdict
from morsedb.cli.options import Algo, File, Json, MatchingOut, Name, Seed, Simplify, TimeLimit
from morsedb.cli.reading import read_one, with_read_options
from morsedb.cli.report import (
    check_matching_out,
    report_matching,
    write_matching,
)
from morsedb.cli.source import check_source, open_database
from morsedb.ingest.options import ReadOptions

commands = typer.Typer()


@commands.command()
@with_read_options
def match(
    reading: ReadOptions,
    name: Name = None,
    algo: Algo = "auto",
    seed: Seed = None,
    time_limit: TimeLimit = None,
    linear: Annotated[
        bool, typer.Option("--linear", help="Skip the maximum matching in interface or minfacet.")
    ] = False,
    simplify: Simplify = None,
    trace: Annotated[
        bool, typer.Option("--trace", help="Record what naive, frontier, interface or minfacet does.")
    ] = False,
    out: MatchingOut = None,
    as_json: Json = False,
    file: File = None,
) -> None:
    """Compute a Morse matching, say how good it is, and store it.

    Where there are values, auto follows them. Elsewhere, with --time-limit the search uses all cores,
    and Ctrl-C keeps the best matching so far.

    \b
    Examples:
      morsedb match poincare --algo minfacet
      morsedb match --file knot.dat --time-limit 10 --out knot.json
      morsedb match terrain --simplify 5%
      morsedb match poincare --algo frontier --trace
      morsedb match poincare --algo mine:greedy
    """
    check_source(name, file, reading)
    if linear and algo not in LINEAR:
        raise typer.BadParameter(f"--linear needs --algo {' or '.join(LINEAR)}")
    if simplify is not None and algo != "auto":
        raise typer.BadParameter(f"--simplify needs the algorithm auto: {algo} ignores the values")
    if trace and algo not in TRACED:
        raise typer.BadParameter(f"--trace needs --algo {', '.join(TRACED[:-1])} or {TRACED[-1]}")
    check_matching_out(out)
    with output.users_prints_apart():
        if algo not in ALGORITHMS:  # a fault in the user's file must show before the server starts
            from morsedb.algorithms.user_functions import algorithm_of

            algorithm_of(algo)
        options: dict[str, Any] = {"linear": linear, "simplify": simplify or 0.0, "trace": trace}
        verdict = None
        if file is None:
            with open_database(name, meanwhile=lambda: _rehearse(algo)) as (db, name):
                matching = db.match(name, algo, seed, time_limit, **options)
                verdict = beaten_verdict(db, name)
        else:
            from morsedb.algorithms.run import match as run

            record = read_one(file, reading)
            name, matching = record.name, run(record.space, algo, seed, time_limit, **options)
    report_matching(name, matching, as_json, verdict, with_trace=trace)
    write_matching(out, matching)


def _rehearse(algo: str) -> None:
    """Load or compile the kernels."""
    from morsedb import generate
    from morsedb.algorithms.run import match as run

    run(generate.sphere(2), algo if algo in ALGORITHMS else "coreduction")
