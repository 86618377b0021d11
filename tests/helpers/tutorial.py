"""Run the commands that a page of the manual shows."""

import doctest
import re
import shlex

from support import run_cli


def run_console(block):
    """Where the block shows output, that must be what is printed."""
    for step in re.split(r"^\$ morsedb ", block, flags=re.MULTILINE)[1:]:
        command, _, shown = step.partition("\n")
        done = run_cli(*shlex.split(command), *["--no-open"] * command.startswith("browse"))
        assert done.returncode == 0, done.stderr
        agrees = doctest.OutputChecker().check_output(shown or "...", done.stdout, doctest.ELLIPSIS)
        assert agrees, f"{command}\n{done.stdout}"
