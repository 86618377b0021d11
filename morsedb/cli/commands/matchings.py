"""matchings, activate and morse-complex: the runs that are kept for a stored complex."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from morsedb.algorithms.options import among
from morsedb.cli import output
from morsedb.cli.options import Json, Name
from morsedb.cli.report import explain_ratios
from morsedb.cli.source import open_database, stored_info

if TYPE_CHECKING:
    from morsedb.database import Database
    from morsedb.store.graph.runs import Run

commands = typer.Typer()


@commands.command()
def matchings(name: Name = None, as_json: Json = False) -> None:
    """List every run on a complex. A star marks the active one.

    \b
    Example:
      morsedb matchings poincare
    """
    with open_database(name) as (db, name):
        runs = db.matchings(name)
        better = better_runs(db, name, runs)
    if as_json:
        output.emit_json(list(map(run_facts, runs)))
    elif not runs:
        output.note(f"'{name}' has no matching yet: run morsedb match.")
    else:
        output.table(
            ["run", "algorithm", "seed", "critical vector", "ratio", "lower bound", "verdict", "computed"],
            (
                [
                    f"{run.run} *" if run.active else run.run,
                    run_algo(run),
                    run.seed,
                    output.vector(run.critical_vector),
                    output.ratio(run.ratio),
                    run.lower_bound,
                    run_verdict(run, better),
                    f"{run.created.astimezone():%Y-%m-%d %H:%M}",
                ]
                for run in runs
            ),
        )
        explain_ratios(run.ratio for run in runs)


@commands.command()
def activate(
    run: Annotated[int, typer.Option("--run", metavar="N", min=1, help="A run that `matchings` lists.")],
    name: Name = None,
    as_json: Json = False,
) -> None:
    """Make an earlier run the active matching, without computing it again.

    \b
    Example:
      morsedb activate poincare --run 1
    """
    with open_database(name) as (db, name):
        db.activate(name, run)
        active = stored_info(db, name).matching
    assert active is not None
    if as_json:
        output.emit_json({"name": name, **run_facts(active)})
    else:
        vector = output.vector(active.critical_vector)
        output.say(f"Run {run} of '{name}' is active: {run_algo(active)}, critical vector {vector}")


@commands.command("morse-complex")
def morse_complex(name: Name = None, as_json: Json = False) -> None:
    """Store the Morse complex as MORSE relationships between the Critical nodes.

    They go away when the active matching changes.

    \b
    Examples:
      morsedb morse-complex poincare
      morsedb cypher 'MATCH (a)-[r:MORSE]->(b) RETURN a, b, r.coefficient, r.paths'
    """
    with open_database(name) as (db, name):
        count = db.store_morse_complex(name)
    if as_json:
        output.emit_json({"name": name, "relationships": count})
    else:
        output.say(f"Stored the Morse complex of '{name}'. MORSE relationships: {count:,}")


def better_runs(db: "Database", name: str, runs: list["Run"]) -> dict[int, int]:
    """For each of `runs` that another shows not to be optimal, the best such run."""
    from morsedb.database import store_of
    from morsedb.store.reports import better_runs as among_stored

    store = store_of(db)
    return store.read(name, lambda found: among_stored(store.connection, found, runs))


def beaten_verdict(db: "Database", name: str) -> str | None:
    """Of the active run, if another shows that it is not optimal."""
    run = stored_info(db, name).matching
    if run is None or run.optimal or run.run not in (better := better_runs(db, name, [])):
        return None
    return run_verdict(run, better)


def run_verdict(run: "Run", better: dict[int, int]) -> str:
    if not run.optimal and run.run in better:
        return f"not optimal: run {better[run.run]} is better"
    return ("optimal" if run.optimal else "best found") + among(run.follows_values, run.simplify)


def run_algo(run: "Run") -> str:
    return (
        run.algo + " (linear)" * run.linear + f", simplify {output.number(run.simplify)}" * bool(run.simplify)
    )


def run_facts(run: "Run") -> dict[str, object]:
    guarantee = None if run.guarantee is None else float(run.guarantee)
    return {**asdict(run), "guarantee": guarantee, "created": run.created.isoformat()}
