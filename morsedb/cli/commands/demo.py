"""demo: a built-in complex through ingest, match and the queries."""

from typing import TYPE_CHECKING

import typer

from morsedb.cli import output
from morsedb.cli.commands.gradient import flow_text, show_cells, show_paths, stored_critical
from morsedb.cli.connecting import connect_after
from morsedb.cli.matching_report import report_matching
from morsedb.core.errors import InputError
from morsedb.core.runtime import progress

if TYPE_CHECKING:
    from morsedb.core.complexes.complex import SimplicialComplex

commands = typer.Typer()

_NAME = "demo-rp2"
_QUERY = "MATCH p = (:Critical {complex: $c, dim: 2})-[:FLOW*]->(:Critical {dim: 1}) RETURN p"


@commands.command()
def demo() -> None:
    """Store the projective plane, match it and query it.

    \b
    Example:
      morsedb demo
    """
    db, plane = connect_after(_load_kernels)
    from morsedb.algorithms.homology.groups import homology
    from morsedb.cli.query_results import show
    from morsedb.database import store_of

    with db:
        if _NAME not in (stored.name for stored in db.complexes()):
            db.ingest(plane, _NAME)
        elif db.load(_NAME) != plane:
            raise InputError(f"another complex is stored as '{_NAME}': drop it to run the demo")
        output.say(f"The projective plane is stored in Neo4j as '{_NAME}'.")
        _step(f"match {_NAME}")
        matching = db.match(_NAME)
        report_matching(_NAME, matching, as_json=False)
        _step(f"critical {_NAME}")
        show_cells(stored_critical(db, _NAME))
        _step(f"paths {_NAME}")
        show_paths(db.paths(_NAME))
        _step(f"flow {_NAME}")
        output.say(flow_text(_NAME, db.store_flow(_NAME)))
        _step(f"cypher '{_QUERY}' --param c={_NAME}")
        show(store_of(db).cypher(_QUERY, {"c": _NAME}), as_json=False)
    output.say(f"\nThose paths give the homology: {homology(matching)}")
    output.say(f"Next: morsedb browse {_NAME}, or morsedb ingest FILE.")


def _load_kernels() -> "SimplicialComplex":
    """Run the demo in memory while the server starts, and return the projective plane."""
    with progress.task("Compiling"):
        from morsedb import assess, generate, homology, match

        matching = match(generate.projective_plane())
        assess(matching), homology(matching)
        return generate.projective_plane()


def _step(command: str) -> None:
    output.say(f"\n$ morsedb {command}")
