"""A command imports only what it needs."""

import subprocess
import sys

import pytest
import typer.main
from samples import presentation_complex
from support import run_cli

import morsedb
from morsedb import generate
from morsedb.cli.app import app
from morsedb.cli.command_table import MODULES, application

LIST_IMPORTS = """
import atexit, sys
atexit.register(lambda: print(*sys.modules, file=sys.stderr))
from morsedb.cli import main
main()
"""
INTERRUPTED_IMPORT = """
import signal, sys
sys.addaudithook(lambda event, what: event == "import" and what[0] == "typer" and signal.raise_signal(2))
from morsedb.cli import main
main()
"""
HEAVY = {"numba", "llvmlite", "scipy", "neo4j", "rich", "pydantic", "pandas", "morsedb.database"}


def run(code, *arguments):
    return subprocess.run([sys.executable, "-c", code, *map(str, arguments)], capture_output=True, text=True)


def test_help_imports_nothing_heavy():
    done = run(LIST_IMPORTS, "--help")
    assert done.returncode == 0 and (HEAVY | {"numpy"}) & set(done.stderr.split()) == set()


@pytest.mark.parametrize("command", ["match", "homology", "info"])
def test_a_small_file_needs_no_compiled_code(command, tmp_path):
    morsedb.export(generate.torus(3), file := tmp_path / "torus.txt")
    done = run(LIST_IMPORTS, command, "--file", file)
    assert done.returncode == 0 and HEAVY & set(done.stderr.split()) == set()
    assert done.stdout == run_cli(command, "--file", file).stdout


def test_nor_does_a_bound_from_the_fundamental_group(tmp_path):
    # The binary icosahedral group, which is perfect.
    morsedb.export(presentation_complex("aaaBBBBB", "aaaBABA"), file := tmp_path / "k.txt")
    done = run(LIST_IMPORTS, "match", "--file", file)
    assert "needs 2 generators" in done.stdout and HEAVY & set(done.stderr.split()) == set()


def test_each_command_is_listed_with_its_module():
    for names in MODULES.values():
        assert tuple(typer.main.get_command(application(names[0])).commands) == names


def test_a_default_is_what_its_conversion_would_give():
    group = typer.main.get_command(app)
    for command in (*group.commands.values(), *group.commands["server"].commands.values()):
        context = typer.Context(command)
        for p in command.params:
            if hasattr(p, "get_runtime_param") and not p.required:
                assert p.get_runtime_param().coerce(p.default, p, context) == p.default, p.name


def test_ctrl_c_during_the_first_imports_ends_quietly():
    done = run(INTERRUPTED_IMPORT, "--help")
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "")
