import os
import re
import shutil
import subprocess
import sysconfig

import pytest
import typer.main
from support import run_process
from typer.testing import CliRunner

from morsedb.cli.app import app


@pytest.mark.parametrize("columns", ["50", "120"])
@pytest.mark.parametrize("path", [[], ["server"]])
def test_help_lists_each_command_with_its_whole_summary(path, columns):
    group = typer.main.get_command(app)
    commands = (group.commands[path[0]] if path else group).commands
    text = run_process(*path, "--help", env={"COLUMNS": columns}).stdout
    # A command that is under no purpose would come under this heading.
    assert ("Commands:" in text) == bool(path) and "..." not in text.partition("\n\n")[2]
    for name, command in commands.items():
        assert " ".join([name, *re.match(r"(?s).*?\.(?=\s)", command.help)[0].split()]) in " ".join(
            text.split()
        )


def test_help_sets_the_options_for_reading_apart():
    own, _, reading = (
        CliRunner().invoke(app, ["match", "-h"]).output.partition("Options for reading the input:")
    )
    assert own.splitlines()[0].endswith(" match [OPTIONS] [NAME]") and "<str>" not in own
    assert "--algo" in own and "--weld" not in own and "--weld" in reading


def test_an_option_is_spelled_alike_in_every_command():
    spellings = {}
    for command in typer.main.get_command(app).commands.values():
        for p in command.params:
            if p.param_type_name == "option":
                spellings.setdefault(p.opts[0], set()).add((*p.opts, *p.secondary_opts, p.metavar))
    # Persistence has no Z or Q, and paths lead --to a cell.
    assert {flag for flag, ways in spellings.items() if len(ways) > 1} <= {"--field", "--to"}


@pytest.mark.parametrize(
    ("command", "remedy"), [("ingest", "leave out"), ("survey", "leave out"), ("check", "morsedb ingest")]
)
def test_a_command_without_the_option_file_says_what_to_do(command, remedy):
    done = CliRunner().invoke(app, [command, "--file", "x.txt"])
    assert done.exit_code == 2 and remedy in done.output


@pytest.mark.skipif(not shutil.which("bash"), reason="bash is not installed")
@pytest.mark.slow
def test_bash_completes_commands_options_and_choices(tmp_path):
    expected = {
        "mat": "match matchings",
        "--version mat": "match matchings",
        "server st": "start stop status",
        "match --ti": "--time-limit",
        "match --algo m": "minfacet",
        "export --to g": "graphml",
        "query fr": "free-faces",
        "generate kl": "klein-bottle",
    }
    script = """
morsedb --show-completion > completion.sh && source completion.sh
read -r _ _ _ _ function _ < <(complete -p morsedb)
for line in "$@"; do
    COMP_WORDS=(morsedb $line); COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
    "$function" morsedb; echo "${COMPREPLY[*]}"
done
"""
    env = {**os.environ, "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}
    printed = subprocess.check_output(
        ["bash", "-c", script, "bash", *expected], env=env, cwd=tmp_path, text=True
    )
    assert printed.splitlines() == list(expected.values())
