"""flow and morse-complex: what is stored of the gradient paths until the matching changes."""

from typing import Annotated

import typer

from morsedb.cli import output
from morsedb.cli.options import Json, Name
from morsedb.cli.source import open_database, stored_info

commands = typer.Typer()


@commands.command()
def flow(
    name: Name = None,
    dim: Annotated[
        int | None,
        typer.Option("--dim", metavar="D", min=1, help="Only the interface of the D-cells and their facets."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Store FLOW relationships along the gradient paths, and height, depth and paths on the cells.

    They go away when the active matching changes.

    \b
    Examples:
      morsedb flow poincare
      morsedb cypher 'MATCH p = (:Critical {dim: 2})-[:FLOW*]->(:Critical {dim: 1}) RETURN p LIMIT 1'
    """
    with open_database(name) as (db, name):
        count = db.store_flow(name, dim=dim)
        dims = stored_info(db, name).flow
    if as_json:
        output.emit_json({"name": name, "relationships": count, "flow": dims})
    else:
        report_flow(name, count, dim)


def report_flow(name: str, count: int, dim: int | None = None) -> None:
    part = "" if dim is None else f", in the interface {dim} alone"
    output.say(f"Stored the flow of '{name}'{part}. FLOW relationships: {count:,}")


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
