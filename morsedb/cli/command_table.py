"""The table of commands, grouped as help lists them."""

from functools import cache
from importlib import import_module
from typing import Annotated, ClassVar

import typer

import morsedb
from morsedb.cli import output
from morsedb.cli.help import Grouped
from morsedb.cli.read_options import with_read_options

#: The modules of commands/ and their commands, in the order in which the shell completes the commands.
MODULES = {
    "demo": ("demo",),
    "complexes": ("ingest", "expand", "list", "info", "drop"),
    "matchings": ("match", "matchings", "activate", "cancel"),
    "compare": ("compare",),
    "topology": ("describe", "homology"),
    "persistence": ("persistence",),
    "morse_smale": ("morse-smale",),
    "gradient": ("critical", "paths", "check", "flow", "morse-complex"),
    "queries": ("cypher", "query", "browse"),
    "plot": ("plot",),
    "export": ("export", "import"),
    "verify": ("verify",),
    "generate": ("generate",),
    "surveys": ("survey", "spectrum"),
    "server": ("server",),
}


class _ByPurpose(Grouped):
    HEADINGS: ClassVar = {
        "Try it": ("demo",),
        "Store complexes": ("ingest", "generate", "expand", "list", "info", "drop"),
        "Compute": (
            "match",
            "describe",
            "homology",
            "persistence",
            "morse-smale",
            "compare",
            "spectrum",
            "survey",
        ),
        "Manage matchings": ("matchings", "activate", "cancel", "import", "check"),
        "Explore": ("critical", "paths", "flow", "morse-complex", "query", "cypher", "browse"),
        "Take results out": ("plot", "export", "verify"),
        "Run the database": ("server",),
    }


def _version(context: typer.Context, is_given: bool) -> None:
    if is_given and not context.resilient_parsing:  # as it is during completion
        output.say(f"morsedb {morsedb.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    """Discrete Morse matchings and persistence of complexes, images and volumes, explored in Neo4j.

    \b
    Example:
      morsedb ingest poincare.dat
      morsedb match
      morsedb critical
    """


def application(first_argument: str | None = None) -> typer.Typer:
    """The application. If the first argument names a command, the other commands are left out."""
    # Plain help: rich's version takes longer to import than everything else that `--help` does.
    app = typer.Typer(
        cls=_ByPurpose,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    for module in [module for module, names in MODULES.items() if first_argument in names] or MODULES:
        app.add_typer(_commands_of(module))
    return app


@cache
def _commands_of(module: str) -> typer.Typer:
    commands: typer.Typer = import_module(f"morsedb.cli.commands.{module}").commands
    for command in commands.registered_commands:
        if command.callback is not None and "reading" in command.callback.__annotations__:
            command.callback = with_read_options(command.callback)
    return commands
