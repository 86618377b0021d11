"""Internal: the `morsedb` command. Commands parse, call the library and print.

app, help, commands/                the table of commands, its help, and the commands
options, reading, source            what they take: shared options, and a stored complex or a file
opening                             connecting, while other work goes on
output, report, results, reporter   what they print: text, matchings, query results, progress
files, streams                      outputs that would replace an input; standard streams that close

Heavy modules are imported inside the commands, so that each pays only for what it uses.
"""

import gc
import sys

from morsedb.cli import output, streams
from morsedb.cli.app import app
from morsedb.cli.reporter import TerminalReporter
from morsedb.core.errors import MorseDBError
from morsedb.core.runtime import progress


def main() -> None:
    streams.guard()
    # Nearly all objects come from imports and stay, so looking for garbage only slows a short command.
    gc.set_threshold(50_000)
    status = _run()
    gc.freeze()
    sys.exit(status)


def _run() -> int:
    try:
        try:
            with progress.reporting(TerminalReporter()):
                app(prog_name="morsedb")
        finally:
            print(end="", flush=True)
    except SystemExit as end:
        return int(end.code or 0)
    except MorseDBError as error:
        output.note(f"Error: {error}")
    except MemoryError:
        output.note("Error: out of memory. Try a smaller complex, or a machine with more.")
    return 1
