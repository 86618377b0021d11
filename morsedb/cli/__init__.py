"""Internal: the `morsedb` command. Commands parse, call the library and print.

app, help, commands/              the table of commands, its help, and the commands
options, read_options, source     what commands take: shared options, and a stored complex or a file
connecting                        opening the database while other work goes on
output, progress_display          results and notes; progress on standard error
matching_report, query_results    how a matching, and the result of a Cypher query, are printed
files, streams                    outputs that would replace an input; standard streams that close

Heavy modules are imported inside the commands, so that each command pays only for what it uses.
"""

import gc
import sys

from morsedb.cli import output, streams
from morsedb.cli.app import app
from morsedb.cli.progress_display import TerminalReporter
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
    """Run the command, and return its exit status."""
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
