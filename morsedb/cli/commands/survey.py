"""survey."""

import dataclasses
import json
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated

import typer

from morsedb.cli import output
from morsedb.cli.options import (
    Algos,
    Json,
    Scheduler,
    Seed,
    TimeLimit,
    Workers,
    check_suffix,
    check_table_output,
)
from morsedb.cli.reading import with_read_options
from morsedb.cli.report import explain_ratios
from morsedb.ingest.options import ReadOptions

if TYPE_CHECKING:
    from morsedb.surveys.results import Row, Survey

commands = typer.Typer()


@commands.command()
@with_read_options
def survey(
    paths: Annotated[list[str], typer.Argument(metavar="FILE...", help="Files or folders.")],
    reading: ReadOptions,
    algos: Algos = None,
    seed: Seed = None,
    time_limit: TimeLimit = None,
    as_json: Json = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the rows as CSV.")] = False,
    path: Annotated[
        str | None,
        typer.Option("--out", "-o", metavar="PATH", help="Write a .csv or .json file; print the summary."),
    ] = None,
    store: Annotated[
        str | None, typer.Option("--store", metavar="NAME", help="Keep the rows in Neo4j under this name.")
    ] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Replace a stored survey of that name.")] = False,
    resume: Annotated[
        bool, typer.Option("--resume/--no-resume", help="Carry on where an interrupted survey stopped.")
    ] = True,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Match whole libraries of complexes, and summarise by dimension.

    Images and volumes also get their bar counts and total persistence. A bad file is reported, the rest
    go on, and the exit status is 1. Run an interrupted survey again and it resumes.

    \b
    Example:
      morsedb survey manifolds/ --algo minfacet --algo auto -o rows.csv
    """
    check_table_output(as_json, as_csv)
    check_suffix(path, "csv", "json")
    if workers and scheduler:
        raise typer.BadParameter("give --workers or --scheduler, not both")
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
        spread = {"workers": workers, "scheduler": scheduler, **dataclasses.asdict(reading)}
        del spread["numbers"]
        with output.users_prints_apart():
            found = run(paths, algos or "auto", seed=seed, time_limit=time_limit, resume=resume, **spread)
        try:
            if path is not None:
                with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
                    if path.lower().endswith(".csv"):
                        write_csv(results.table(found), stream)
                    else:
                        stream.write(json.dumps(results.as_json(found)) + "\n")
                output.wrote(path)
        finally:
            _print(found, as_json, as_csv, with_rows=path is None)
        if store is not None and found.rows:
            found.store(db, store, replace=replace)
            output.note(f"Stored the survey '{store}'. Rows: {len(found.rows):,}")
    if found.errors:
        output.note(f"Error: skipped {len(found.errors):,} of the inputs, for the reasons above.")
        raise typer.Exit(1)


def _print(found: "Survey", as_json: bool, as_csv: bool, with_rows: bool) -> None:
    from morsedb.surveys import results

    if as_json:
        output.emit_json(results.as_json(found))
    elif as_csv:
        output.emit_csv(results.table(found))
    elif found.rows:
        if with_rows:
            _print_rows(found)
            output.say()
        _print_summary(found)
        explain_ratios(row.ratio for row in found.rows)


def _print_rows(found: "Survey") -> None:
    kinds = dict.fromkeys(row.filtration for row in found.rows if row.filtration)
    more = ["bars", "total persistence", "filtration"][: 2 * bool(kinds) + (len(kinds) > 1)]
    # A row that follows values is judged among its like, and only auto gives one.
    fewest: dict[str, int] = {}
    for row in sorted(found.rows, key=lambda row: sum(row.critical_vector)):
        fewest.setdefault(row.name, sum(row.critical_vector))

    def verdict(row: "Row") -> str:
        is_beaten = sum(row.critical_vector) > fewest[row.name] and not (
            row.filtration and row.algo == "auto"
        )
        return "proved" if row.optimal else "no" if is_beaten else "not proved"

    output.table(
        ["name", "algo", "critical vector", "ratio", "lower bound", "optimal", "homology", "seconds", *more],
        (
            [
                row.name,
                row.algo,
                output.vector(row.critical_vector),
                output.ratio(row.ratio),
                row.lower_bound,
                verdict(row),
                row.homology,
                f"{row.seconds:.3f}",
                *_of_values(row)[: len(more)],
            ]
            for row in found.rows
        ),
    )
    if kinds:
        output.say(
            f"\nBars are over F2{f', of {next(iter(kinds))}' * (len(kinds) == 1)}. "
            "With values, auto is judged among the matchings that follow them; other algorithms ignore them."
        )


def _of_values(row: "Row") -> list[str | None]:
    totals = row.total_persistence and output.vector(f"{total:.6g}" for total in row.total_persistence)
    return [output.vector(row.bars) if row.bars else None, totals or None, row.filtration]


def _print_summary(found: "Survey") -> None:
    output.table(
        ["algo", "dim", "complexes", "mean cells", "worst ratio", "mean ratio", "proved optimal"],
        (
            [
                line.algo,
                "all" if line.dim is None else line.dim,
                f"{line.complexes:,}",
                f"{line.mean_cells:,.0f}",
                output.ratio(line.worst_ratio),
                output.ratio(line.mean_ratio),
                f"{line.optimal:,} ({line.optimal / line.complexes:.2%})",
            ]
            for line in found.summary
        ),
    )
