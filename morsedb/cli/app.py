"""The table of commands, in the order in which help lists them."""

from typing import Annotated

import typer

import morsedb
from morsedb.cli import output
from morsedb.cli.commands import (
    complexes,
    compute,
    cypher,
    demo,
    export,
    generate,
    inspect,
    library,
    matchings,
    plot,
    server,
    spectrum,
    survey,
)

# Plain help: rich's version takes longer to import than everything else that `--help` does.
app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _version(asked: bool) -> None:
    if asked:
        output.say(f"morsedb {morsedb.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    """Discrete Morse matchings of simplicial complexes, stored and explored in Neo4j.

    \b
    Example:
      morsedb ingest poincare.dat
      morsedb match
      morsedb critical
    """


for _module in (
    demo,
    complexes,
    compute,
    matchings,
    inspect,
    cypher,
    library,
    plot,
    export,
    generate,
    survey,
    spectrum,
    server,
):
    app.add_typer(_module.commands)
