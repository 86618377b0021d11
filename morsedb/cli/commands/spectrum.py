"""spectrum."""

from typing import Annotated

import typer

from morsedb.algorithms.options import STRATEGIES
from morsedb.cli import output
from morsedb.cli.help import one_of
from morsedb.cli.options import File, Json, MatchingOut, Name, Scheduler, Workers
from morsedb.cli.reading import with_read_options
from morsedb.cli.report import check_matching_out, matching_facts, write_matching
from morsedb.cli.source import load_complex, open_database
from morsedb.ingest.options import ReadOptions

commands = typer.Typer()


@commands.command()
@with_read_options
def spectrum(
    reading: ReadOptions,
    name: Name = None,
    rounds: Annotated[int, typer.Option("--rounds", metavar="N", min=1, help="How many collapses.")] = 1000,
    strategy: Annotated[
        str,
        typer.Option(
            "--strategy", metavar="S", autocompletion=one_of(STRATEGIES), help=f"{', '.join(STRATEGIES)}."
        ),
    ] = "uniform",
    seed: Annotated[
        int, typer.Option("--seed", metavar="N", min=0, help="The seed of the random choices.")
    ] = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    out: MatchingOut = None,
    as_json: Json = False,
    file: File = None,
) -> None:
    """Count the critical vectors of random collapses, and keep the best.

    The best matching of a stored complex becomes its active run, unless that is better.

    \b
    Example:
      morsedb spectrum poincare --rounds 100000 --strategy lex-last
    """
    if strategy not in STRATEGIES:
        raise typer.BadParameter(f"there is no strategy {strategy!r}: choose from {', '.join(STRATEGIES)}")
    if workers and scheduler:
        raise typer.BadParameter("give --workers or --scheduler, not both")
    from morsedb.algorithms.bounds.assessment import assess
    from morsedb.surveys.spectrum import spectrum as run

    check_matching_out(out)
    name, complex = load_complex(name, file, reading)
    found = run(complex, rounds, strategy=strategy, seed=seed, workers=workers, scheduler=scheduler)
    rounds = sum(found.histogram.values())  # fewer after Ctrl-C
    if as_json:
        histogram = [{"critical_vector": key, "count": count} for key, count in found.histogram.items()]
        facts = {"name": name, "rounds": rounds, "strategy": strategy, "histogram": histogram}
        output.emit_json({**facts, "best": matching_facts(found.best)})
    else:
        rows = ([output.vector(key), n, f"{n / rounds:.3%}"] for key, n in found.histogram.items())
        output.table(["critical vector", "rounds", "share"], rows)
        output.say(f"\n{output.vector(found.best.critical_vector)}: {assess(found.best)}")
    write_matching(out, found.best)
    if file is None:
        with open_database(name) as (db, name):
            active = db.info(name).matching
            if active and sum(active.critical_vector) < sum(found.best.critical_vector):
                output.note(f"Run {active.run} stays active: {active.critical_vector} is better.")
            else:
                output.note(f"Stored the best matching as run {db.store_matching(name, found.best)}.")
                if active and active.follows_values:
                    output.note(
                        f"It ignores the values. Run {active.run} follows them: see morsedb activate."
                    )
