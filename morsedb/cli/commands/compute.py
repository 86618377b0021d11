"""match and compare."""

from typing import Annotated

import typer

from morsedb.algorithms.options import ALGORITHMS, LINEAR
from morsedb.cli import output
from morsedb.cli.commands.matchings import beaten_verdict
from morsedb.cli.options import Algo, Algos, File, Json, MatchingOut, Name, Seed, Simplify, TimeLimit
from morsedb.cli.reading import read_one, with_read_options
from morsedb.cli.report import (
    check_matching_out,
    explain_ratios,
    matching_facts,
    report_matching,
    write_matching,
)
from morsedb.cli.source import check_source, load_complex, open_database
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
    """
    check_source(name, file, reading)
    if linear and algo not in LINEAR:
        raise typer.BadParameter(f"--linear needs --algo {' or '.join(LINEAR)}")
    if simplify is not None and algo != "auto":
        raise typer.BadParameter(f"--simplify needs the algorithm auto: {algo} ignores the values")
    check_matching_out(out)
    verdict = None
    if file is None:
        with open_database(name, meanwhile=lambda: _rehearse(algo)) as (db, name):
            matching = db.match(name, algo, seed, time_limit, linear=linear, simplify=simplify or 0.0)
            verdict = beaten_verdict(db, name)
    else:
        from morsedb.algorithms.run import match as run

        record = read_one(file, reading)
        name, matching = (
            record.name,
            run(record.space, algo, seed, time_limit, linear=linear, simplify=simplify or 0.0),
        )
    report_matching(name, matching, as_json, verdict)
    write_matching(out, matching)


@commands.command()
@with_read_options
def compare(
    reading: ReadOptions,
    name: Name = None,
    algos: Algos = None,
    seed: Seed = None,
    time_limit: TimeLimit = None,
    as_json: Json = False,
    file: File = None,
) -> None:
    """Run every algorithm on one complex, side by side. Nothing is stored.

    exact gets 10 seconds unless --time-limit says otherwise.

    \b
    Example:
      morsedb compare poincare --seed 1
    """
    from morsedb.algorithms.bounds.assessment import assess
    from morsedb.algorithms.comparison import compare as run

    name, complex = load_complex(name, file, reading, cuts=True)
    runs = list(run(complex, algos or ALGORITHMS, seed, time_limit))
    if as_json:
        output.emit_json([{"name": name, **matching_facts(m), "seconds": seconds} for m, seconds in runs])
        return
    qualities = [assess(m) for m, _ in runs]
    best = max(qualities, key=lambda quality: quality.lower_bound)
    output.table(
        ["algorithm", "critical vector", "above bound", "ratio", "guarantee", "seconds"],
        (
            [
                m.algo,
                output.vector(m.critical_vector),
                sum(m.critical_vector) - best.lower_bound,
                output.ratio(quality.ratio),
                quality.guarantee or "-",
                f"{seconds:.4f}",
            ]
            for (m, seconds), quality in zip(runs, qualities, strict=True)
        ),
    )
    output.say(f"\nLower bound for '{name}': {best.lower_bound} ({best.reason})")
    explain_ratios(quality.ratio for quality in qualities)


def _rehearse(algo: str) -> None:
    """Load or compile the kernels."""
    from morsedb import generate
    from morsedb.algorithms.run import match as run

    run(generate.sphere(2), algo)
