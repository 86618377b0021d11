"""match, matchings, activate and cancel: a new matching, and the runs that are kept for a stored complex."""

from dataclasses import asdict, fields
from typing import TYPE_CHECKING, Annotated, Any

import typer

from morsedb.algorithms.options import ALGORITHMS, LINEAR, TRACED, among
from morsedb.cli import cypher_source, options, output
from morsedb.cli.matching_report import check_matching_out, explain_ratios, report_matching
from morsedb.cli.source import check_source, open_database, read_source, stored_info
from morsedb.exports.tables import Table
from morsedb.ingest.options import ReadOptions
from morsedb.store.errors import command

if TYPE_CHECKING:
    from morsedb.core.matching import Matching
    from morsedb.database import Database
    from morsedb.store.graph.runs import Run

commands = typer.Typer()


@commands.command()
def match(
    reading: ReadOptions,
    name: options.Name = None,
    algo: options.Algo = "auto",
    seed: options.Seed = None,
    time_limit: options.TimeLimit = None,
    linear: Annotated[
        bool, typer.Option("--linear", help="Skip the maximum matching in interface or minfacet.")
    ] = False,
    simplify: options.Simplify = None,
    trace: Annotated[
        bool, typer.Option("--trace", help="Record what naive, frontier, interface or minfacet does.")
    ] = False,
    out: options.MatchingOut = None,
    as_json: options.Json = False,
    file: options.File = None,
    cypher: cypher_source.Cypher = None,
    params: cypher_source.Params = None,
    node_name: cypher_source.NodeName = None,
) -> None:
    """Compute a Morse matching, say how good it is, and store it.

    If the complex has values, auto follows them. If not, --time-limit makes the search use all cores,
    and Ctrl-C keeps the best matching so far.

    The true ratio is the number of paired cells, divided by that number for an optimal matching. The
    estimated ratio is never higher: it divides by the number of cells minus the sum of the Betti numbers.
    The guarantee is a true ratio that the algorithm always reaches. D is the dimension of the complex.

    \b
    Examples:
      morsedb match poincare --algo minfacet
      morsedb match --file knot.dat --time-limit 10 --out knot.json
      morsedb match terrain --simplify 5%
      morsedb match poincare --algo frontier --trace
      morsedb match poincare --algo mine:greedy
      morsedb match --cypher 'MATCH (a:Person)-[:KNOWS]->(b) RETURN a, b' --cliques 3 --algo minfacet
    """
    source = cypher_source.source_of(file, cypher, params, node_name)
    check_source(name, source, reading)
    if linear and algo not in LINEAR:
        raise typer.BadParameter(f"--linear needs --algo {' or '.join(LINEAR)}")
    if simplify is not None and algo != "auto":
        raise typer.BadParameter(f"--simplify needs the algorithm auto: {algo} ignores the values")
    if trace and algo not in TRACED:
        raise typer.BadParameter(f"--trace needs --algo {', '.join(TRACED[:-1])} or {TRACED[-1]}")
    check_matching_out(out)
    with output.user_prints_to_stderr():
        if algo not in ALGORITHMS:  # a fault in the user's file must show before the server starts
            from morsedb.algorithms.user_functions import algorithm_of

            algorithm_of(algo)
        settings: dict[str, Any] = {"linear": linear, "simplify": simplify or 0.0, "trace": trace}
        verdict = None
        if source is None:
            with open_database(name, meanwhile=lambda: _load_kernels(algo)) as (db, name):
                matching = db.match(name, algo, seed, time_limit, **settings)
                verdict = verdict_if_beaten(db, name)
        else:
            from morsedb.algorithms.run import match as run

            record = read_source(source, reading)
            if cypher is not None:
                output.note(f"This is {cypher_source.filling(reading)}.")
            name, matching = record.name, run(record.space, algo, seed, time_limit, **settings)
    report_matching(name, matching, as_json, verdict, with_trace=trace)
    output.save(matching, out)


def _load_kernels(algo: str) -> None:
    """Match a small complex, so that the kernels are loaded or compiled."""
    from morsedb import generate
    from morsedb.algorithms.run import match as run
    from morsedb.core.runtime.jit import load_compiler

    load_compiler()
    run(generate.sphere(2), algo if algo in ALGORITHMS else "coreduction")


@commands.command()
def matchings(
    name: options.Name = None,
    diff: Annotated[
        tuple[int, int] | None,
        options.named("--diff", "A B", "List the pairs and critical cells in which two runs differ."),
    ] = None,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
) -> None:
    """List every run on a complex. A star marks the active one.

    \b
    Examples:
      morsedb matchings poincare
      morsedb matchings poincare --diff 1 2
    """
    options.check_table_output(as_json, as_csv)
    with open_database(name) as (db, name):
        if diff is not None:
            return _print_differences({run: db.matching(name, run) for run in diff}, as_json, as_csv)
        runs = db.matchings(name)
        better = better_runs(db, name, runs)
    if as_json:
        output.emit_json(list(map(run_facts, runs)))
    elif as_csv:
        from morsedb.store.graph.runs import Run

        output.emit_csv(Table([key.name for key in fields(Run)], ([*run_facts(r).values()] for r in runs)))
    elif not runs:
        output.note(f"'{name}' has no matching yet: run {command('match', name)}")
    else:
        output.records(
            {
                "run": f"{run.run} *" if run.active else run.run,
                "algorithm": run_algo(run),
                "seed": run.seed,
                "critical vector": output.vector(run.critical_vector),
                "ratio": output.ratio(run.ratio),
                "lower bound": run.lower_bound,
                "verdict": run_verdict(run, better),
                "computed": f"{run.created.astimezone():%Y-%m-%d %H:%M}",
            }
            for run in runs
        )
        explain_ratios(run.ratio for run in runs)


@commands.command()
def activate(
    run: Annotated[int, options.named("--run", "N", "A run that `matchings` lists.", min=1)],
    name: options.Name = None,
    as_json: options.Json = False,
) -> None:
    """Make an earlier run the active matching, without computing it again.

    \b
    Example:
      morsedb activate poincare --run 1
    """
    with open_database(name) as (db, name):
        db.activate(name, run)
        _print_active(db, name, as_json)


@commands.command()
def cancel(
    source: Annotated[str, options.named("--from", "CELL", "A critical cell, written as 2,6,12.")],
    target: Annotated[str, options.named("--to", "CELL", "A critical cell one dimension lower.")],
    name: options.Name = None,
    as_json: options.Json = False,
) -> None:
    """Cancel two critical cells by reversing the only gradient path between them, as a new run.

    \b
    Examples:
      morsedb query cancellable poincare
      morsedb cancel poincare --from 1,2,4 --to 2,4
    """
    with open_database(name) as (db, name):
        db.cancel(name, source, target)
        _print_active(db, name, as_json)


def _print_active(db: "Database", name: str, as_json: bool) -> None:
    active = stored_info(db, name).matching
    assert active is not None
    vector = output.vector(active.critical_vector)
    text = f"Run {active.run} of '{name}' is active: {run_algo(active)}, critical vector {vector}"
    output.answer(as_json, {"name": name, **run_facts(active)}, text)


def _print_differences(runs: dict[int, "Matching"], as_json: bool, as_csv: bool) -> None:
    from morsedb.core.labels import format_cell
    from morsedb.queries.differences import differences

    columns, rows = differences(runs)
    if as_json:
        output.emit_json([dict(zip(columns, row, strict=True)) for row in rows])
    elif as_csv:
        output.emit_csv(Table(columns, rows))
    elif not rows:
        output.note("The runs have the same pairs.")
    else:
        output.table(columns, ([*row[:3], *(cell and format_cell(cell) for cell in row[3:])] for row in rows))


def better_runs(db: "Database", name: str, runs: list["Run"]) -> dict[int, int]:
    """For each of `runs` that another run proves not to be optimal, the number of the best such run."""
    from morsedb.database import store_of
    from morsedb.store.reports import better_runs as stored_better_runs

    store = store_of(db)
    return store.read(name, lambda header: stored_better_runs(store.connection, header, runs))


def better_than_active(db: "Database", name: str) -> int | None:
    """The best run, if it proves that the active run is not optimal."""
    run = stored_info(db, name).matching
    return None if run is None or run.optimal else better_runs(db, name, []).get(run.run)


def verdict_if_beaten(db: "Database", name: str) -> str | None:
    """The verdict on the active run and the way back, if another run proves that it is not optimal."""
    if (best := better_than_active(db, name)) is None:
        return None
    return (
        f"not optimal: run {best} is better; go back to it with {command('activate', name, f'--run {best}')}"
    )


def run_verdict(run: "Run", better: dict[int, int]) -> str:
    if not run.optimal and run.run in better:
        return f"not optimal: run {better[run.run]} is better"
    return ("optimal" if run.optimal else "best found") + among(run.follows_values, run.simplify)


def run_algo(run: "Run") -> str:
    """The algorithm of a run with its options, as tables show it."""
    simplified = f", simplify {output.number(run.simplify)}" if run.simplify else ""
    return run.algo + " (linear)" * run.linear + simplified


def run_facts(run: "Run") -> dict[str, object]:
    """A run as JSON and CSV show it."""
    guarantee = None if run.guarantee is None else float(run.guarantee)
    return {**asdict(run), "guarantee": guarantee, "created": run.created.isoformat()}
