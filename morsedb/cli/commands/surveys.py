"""survey and spectrum: work that is spread over cores or a cluster."""

import json
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated

import typer

from morsedb.algorithms.options import STRATEGIES
from morsedb.cli import options, output
from morsedb.cli.matching_report import check_matching_out, explain_ratios, matching_facts
from morsedb.cli.source import load_complex, open_database
from morsedb.ingest.options import OPTIONS, ReadOptions

if TYPE_CHECKING:
    from morsedb.surveys.results import Row, Survey

commands = typer.Typer()


@commands.command()
def survey(
    paths: Annotated[list[str], typer.Argument(metavar="FILE...", help="Files or folders.")],
    reading: ReadOptions,
    algos: options.Algos = None,
    seed: options.Seed = None,
    time_limit: options.TimeLimit = None,
    as_json: options.Json = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the rows as CSV.")] = False,
    path: Annotated[str | None, options.out("Write a .csv or .json file; print the summary.")] = None,
    store: Annotated[
        str | None, options.named("--store", "NAME", "Keep the rows in Neo4j under this name.")
    ] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Replace a stored survey of that name.")] = False,
    resume: Annotated[
        bool, typer.Option("--resume/--no-resume", help="Carry on where an interrupted survey stopped.")
    ] = True,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Match whole libraries of complexes, and summarise by dimension.

    Images and volumes also get their bar counts and total persistence. A bad file is reported, the rest
    go on, and the exit status is 1. Run an interrupted survey again and it resumes.

    \b
    Example:
      morsedb survey manifolds/ --algo minfacet --algo auto -o rows.csv
    """
    options.check_table_output(as_json, as_csv)
    options.check_suffix(path, "csv", "json")
    _check_workers(workers, scheduler)
    from morsedb.exports.files import replacing
    from morsedb.exports.tables import write_csv
    from morsedb.surveys import results
    from morsedb.surveys.survey import survey as run

    with ExitStack() as stack:
        # A taken name must show before hours of work, not after.
        if store is not None:
            from morsedb.database import connect, store_of
            from morsedb.store.surveys import check_survey_name

            db = stack.enter_context(connect())
            check_survey_name(store_of(db).connection, store, replace)
        settings = {
            "workers": workers,
            "scheduler": scheduler,
            **{name: getattr(reading, name) for name in OPTIONS},
        }
        with output.user_prints_to_stderr():
            result = run(paths, algos or "auto", seed=seed, time_limit=time_limit, resume=resume, **settings)
        try:
            if path is not None:
                with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
                    if path.lower().endswith(".csv"):
                        write_csv(results.table(result), stream)
                    else:
                        stream.write(json.dumps(results.as_json(result)) + "\n")
                output.wrote(path)
        finally:
            _print(result, as_json, as_csv, with_rows=path is None)
        if store is not None and result.rows:
            result.store(db, store, replace=replace)
            output.note(f"Stored the survey '{store}'. Rows: {len(result.rows):,}")
    if result.errors:
        output.note(f"Error: skipped {len(result.errors):,} of the inputs, for the reasons above.")
        raise typer.Exit(1)


def _check_workers(workers: int | None, scheduler: str | None) -> None:
    if workers and scheduler:
        raise typer.BadParameter("give --workers or --scheduler, not both")


def _print(result: "Survey", as_json: bool, as_csv: bool, with_rows: bool) -> None:
    from morsedb.surveys import results

    if as_json:
        output.emit_json(results.as_json(result))
    elif as_csv:
        output.emit_csv(results.table(result))
    elif result.rows:
        if with_rows:
            _print_rows(result)
            output.say()
        _print_summary(result)
        explain_ratios(row.ratio for row in result.rows)


def _print_rows(result: "Survey") -> None:
    filtrations = dict.fromkeys(row.filtration for row in result.rows if row.filtration)
    # A row that follows values is judged only among the matchings that follow them. Only auto does.
    fewest: dict[str, int] = {}
    for row in sorted(result.rows, key=lambda row: sum(row.critical_vector)):
        fewest.setdefault(row.name, sum(row.critical_vector))

    def verdict(row: "Row") -> str:
        follows_values = row.filtration and row.algo == "auto"
        is_beaten = sum(row.critical_vector) > fewest[row.name] and not follows_values
        return "proved" if row.optimal else "no" if is_beaten else "not proved"

    def fields(row: "Row") -> dict[str, object]:
        shown: dict[str, object] = {
            "name": row.name,
            "algo": row.algo,
            "critical vector": output.vector(row.critical_vector),
            "ratio": output.ratio(row.ratio),
            "lower bound": row.lower_bound,
            "optimal": verdict(row),
            "homology": row.homology,
            "seconds": f"{row.seconds:.3f}",
        }
        if filtrations:
            totals = [f"{total:.6g}" for total in row.total_persistence or ()]
            shown["bars"] = output.vector(row.bars) if row.bars else None
            shown["total persistence"] = output.vector(totals) if totals else None
        return shown | ({"filtration": row.filtration} if len(filtrations) > 1 else {})

    output.records(map(fields, result.rows))
    if filtrations:
        output.say(
            f"\nBars are over F2{f', of {next(iter(filtrations))}' * (len(filtrations) == 1)}. "
            "With values, auto is judged among the matchings that follow them; other algorithms ignore them."
        )


def _print_summary(result: "Survey") -> None:
    output.records(
        {
            "algo": line.algo,
            "dim": "all" if line.dim is None else line.dim,
            "complexes": f"{line.complexes:,}",
            "mean cells": f"{line.mean_cells:,.0f}",
            "worst ratio": output.ratio(line.worst_ratio),
            "mean ratio": output.ratio(line.mean_ratio),
            "proved optimal": f"{line.optimal:,} ({line.optimal / line.complexes:.2%})",
        }
        for line in result.summary
    )


@commands.command()
def spectrum(
    reading: ReadOptions,
    name: options.Name = None,
    rounds: Annotated[int, options.named("--rounds", "N", "How many collapses.", min=1)] = 1000,
    strategy: Annotated[str, options.choice("--strategy", "S", STRATEGIES)] = "uniform",
    seed: Annotated[int, options.named("--seed", "N", "The seed of the random choices.", min=0)] = 0,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.MatchingOut = None,
    as_json: options.Json = False,
    file: options.File = None,
) -> None:
    """Count the critical vectors of random collapses, and keep the best.

    The best matching of a stored complex becomes its active run, unless the active run is better.

    \b
    Example:
      morsedb spectrum poincare --rounds 100000 --strategy lex-last
    """
    if strategy not in STRATEGIES:
        raise typer.BadParameter(f"there is no strategy {strategy!r}: choose from {', '.join(STRATEGIES)}")
    _check_workers(workers, scheduler)
    from morsedb.algorithms.bounds.assessment import assess
    from morsedb.surveys.spectrum import spectrum as run

    check_matching_out(out)
    name, complex = load_complex(name, file, reading)
    result = run(complex, rounds, strategy=strategy, seed=seed, workers=workers, scheduler=scheduler)
    rounds = sum(result.histogram.values())  # fewer after Ctrl-C
    if as_json:
        histogram = [{"critical_vector": key, "count": count} for key, count in result.histogram.items()]
        facts = {"name": name, "rounds": rounds, "strategy": strategy, "histogram": histogram}
        output.emit_json({**facts, "best": matching_facts(result.best)})
    else:
        rows = ([output.vector(key), n, f"{n / rounds:.3%}"] for key, n in result.histogram.items())
        output.table(["critical vector", "rounds", "share"], rows)
        output.say(f"\n{output.vector(result.best.critical_vector)}: {assess(result.best)}")
    output.save(result.best, out)
    if file is None:
        with open_database(name) as (db, name):
            active = db.info(name).matching
            if active and sum(active.critical_vector) < sum(result.best.critical_vector):
                output.note(f"Run {active.run} stays active: {active.critical_vector} is better.")
            else:
                output.note(f"Stored the best matching as run {db.store_matching(name, result.best)}.")
                if active and active.follows_values:
                    output.note(
                        f"It ignores the values. Run {active.run} follows them: see morsedb activate."
                    )
