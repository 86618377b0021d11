"""Internal: the `morsedb` command. Commands parse, call the library and print.

command_table, app, commands/     the table of commands, all of them as one application, and the commands
help, conversion                  the class of every command; arguments that need no conversion
options, read_options, source     what commands take: shared options, and a stored complex or a file
cypher_source                     --cypher as a source, and --write
connecting                        opening the database while other work goes on
output, progress_display          results and notes; progress on standard error
matching_report, query_results    how a matching, and the result of a Cypher query, are printed
files, streams                    outputs that would replace an input; standard streams that close

Heavy modules are imported inside the commands, so that each command pays only for what it uses.
"""

import gc
import os
import sys
from typing import Any

_INTERRUPTED = 130


def main() -> None:
    # Nearly all objects come from imports and stay, so looking for garbage only slows a short command.
    gc.set_threshold(200_000)
    # Otherwise each idle thread of numpy's BLAS spins for a tenth of a second as soon as it starts.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "22")
    try:
        from morsedb.cli import streams
        from morsedb.core.runtime import short_work

        streams.guard()
        short_work.allowance.steps = short_work.STEPS
        status = _run()
    except KeyboardInterrupt:  # during the first imports; later, typer ends in the same way
        status = _INTERRUPTED
    gc.freeze()
    sys.exit(status)


def _run() -> int:
    """Run the command, and return its exit status."""
    from morsedb.cli import output
    from morsedb.cli.progress_display import TerminalReporter
    from morsedb.core.errors import MorseDBError
    from morsedb.core.runtime import progress

    try:
        try:
            with progress.reporting(TerminalReporter()):
                _application()(prog_name="morsedb")
        finally:
            print(end="", flush=True)
    except SystemExit as end:
        return int(end.code or 0)
    except MorseDBError as error:
        output.note(f"Error: {error}")
    except MemoryError:
        output.note("Error: out of memory. Try a smaller complex, or a machine with more.")
    return 1


def _application() -> Any:
    from morsedb.cli.command_table import application

    return application(*sys.argv[1:2])
