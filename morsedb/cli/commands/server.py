"""server start, stop, status and repair."""

import os
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from morsedb.cli import options, output
from morsedb.cli.help import Grouped

if TYPE_CHECKING:
    from morsedb.server.private import PrivateServer, Running

commands = typer.Typer()
_group = typer.Typer(
    cls=Grouped,
    no_args_is_help=True,
    help="Control the private Neo4j.\n\n\b\nExample:\n  morsedb server status",
)
commands.add_typer(_group, name="server")


@_group.command()
def start(as_json: options.Json = False) -> None:
    """Start the private Neo4j, and keep it up.

    Commands that need it start it themselves, and then it stops once it has been idle for 30 minutes.

    \b
    Example:
      morsedb server start
    """
    server = _server()
    _report(server, server.start(stay=True), None, as_json)


@_group.command()
def stop(as_json: options.Json = False) -> None:
    """Stop the private Neo4j. What is stored stays.

    \b
    Example:
      morsedb server stop
    """
    stopped = _server().stop()
    text = "Stopped Neo4j." if stopped else "Neo4j was not running."
    output.answer(as_json, {"running": False, "stopped": stopped}, text)


@_group.command()
def status(as_json: options.Json = False) -> None:
    """Say whether the private Neo4j is running, and how to reach it.

    \b
    Example:
      morsedb server status
    """
    server = _server()
    running = server.status()
    _report(server, running, server.problem() if running else None, as_json)


@_group.command()
def repair(
    copy_to: Annotated[
        Path | None, options.named("--copy-to", "FOLDER", "Where to keep the copy. Default: in the home.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Repair a store whose transaction log is damaged.

    It keeps a copy, cuts the log at the first damage, verifies every complex, and says what was
    lost. If the store opens, it is not changed.

    \b
    Example:
      morsedb server repair
    """
    from morsedb.operations.repair import repair

    report = repair(_server(), copy_to)
    if as_json:
        output.emit_json(asdict(report))
    elif not report.repaired:
        output.say("The store opens as it is, so nothing was changed.")
    else:
        output.say(f"Repaired the store, by cutting {report.bytes_cut:,} bytes off the end of its log.")
        for name in report.whole:
            output.say(f"  whole    '{name}'")
        for verdict, reasons in (("lost", report.lost), ("damaged", report.damaged)):
            for name, reason in reasons.items():
                output.say(f"  {verdict:<7}  '{name}': {reason}")
        output.say("Whatever was written after the damage is lost too, and cannot be named.")
        output.say(f"The store as it was is in {report.copy}. Delete that once you are satisfied.")
    if report.damaged:
        raise typer.Exit(1)


def _server() -> "PrivateServer":
    from morsedb.server.private import PrivateServer

    if os.environ.get("NEO4J_URI"):
        output.note("This concerns the private server. Other commands use the one that NEO4J_URI names.")
    return PrivateServer()


def _report(server: "PrivateServer", running: "Running | None", problem: str | None, as_json: bool) -> None:
    from morsedb.server.idle import in_words
    from morsedb.server.private import USERNAME

    facts = {
        "pid": running and running.pid,
        "uri": running and running.uri,
        "http": running and running.http,
        "username": running and USERNAME,
        "password_file": running and str(server.password_file),
        "home": str(server.home),
        "import_folder": str(server.folder / "import"),
        "problem": problem,
        "idle_minutes": (running and server.idle.minutes()) or None,
    }
    if as_json:
        output.emit_json({"running": running is not None, **facts})
    else:
        lines = {key.replace("_", " "): value for key, value in facts.items()}
        del lines["idle minutes"]
        lines["lifetime"] = running and in_words(server.idle.minutes())
        state = "failed; the next command restarts it" if problem else "running" if running else "not running"
        output.fields({"Neo4j": state, **lines})
