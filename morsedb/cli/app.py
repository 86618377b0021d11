"""The table of commands, grouped as help lists them."""

from importlib import import_module
from typing import Annotated, ClassVar

import typer

import morsedb
from morsedb.cli import output
from morsedb.cli.help import Grouped
from morsedb.cli.read_options import with_read_options

# The modules of commands/, in the order in which the shell completes their commands.
_MODULES = ["demo", "complexes", "matchings", "compare", "topology", "persistence", "morse_smale", "gradient"]
_MODULES += ["queries", "plot", "export", "verify", "generate", "surveys", "server"]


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


# Plain help: rich's version takes longer to import than everything else that `--help` does.
app = typer.Typer(
    cls=_ByPurpose,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _version(context: typer.Context, is_given: bool) -> None:
    if is_given and not context.resilient_parsing:  # as it is during completion
        output.say(f"morsedb {morsedb.__version__}")
        raise typer.Exit


@app.callback()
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


for _module in _MODULES:
    _commands = import_module(f"morsedb.cli.commands.{_module}").commands
    for _command in _commands.registered_commands:
        if "reading" in _command.callback.__annotations__:
            _command.callback = with_read_options(_command.callback)
    app.add_typer(_commands)
