"""The manual covers the public surface, and its examples run."""

import doctest
import importlib
import re
from pathlib import Path

import pytest
import typer.main

import morsedb
from morsedb.cli.app import app

ROOT = Path(__file__).parent.parent
PAGES = {path: path.read_text() for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
MANUAL = "\n".join(PAGES.values())
COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_is_documented_and_has_an_example(name):
    assert re.search(rf"(morsedb |`){name}\b", MANUAL)
    assert f"morsedb {name}" in COMMANDS[name].help
    for parameter in COMMANDS[name].params:
        flags = [flag for flag in parameter.opts + parameter.secondary_opts if flag.startswith("--")]
        assert not flags or re.search(rf"({'|'.join(flags)})(?![\w-])", MANUAL), flags


@pytest.mark.parametrize("name", morsedb.__all__)
def test_each_public_name_loads_and_is_documented(name):
    assert getattr(morsedb, name).__doc__
    assert f"`{name}`" in PAGES[ROOT / "docs/python.md"]


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for target, anchor in re.findall(r"(?:\]\(|src=\")(?!http)([\w./-]*)(?:#([\w-]+))?[)\"]", text):
            path = (page.parent / target).resolve() if target else page
            assert path.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("page", ["README.md", "docs/describe.md", "docs/values.md", "docs/morse-smale.md"])
def test_an_example_prints_what_it_says(page, capsys):
    [code] = re.findall(r"```python\n(.*?)```", PAGES[ROOT / page], re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print.*  # (.*)", code, re.MULTILINE)


@pytest.mark.parametrize(
    "path",
    [path.relative_to(ROOT) for path in sorted(ROOT.glob("morsedb/**/*.py")) if ">>> " in path.read_text()],
)
def test_docstring_examples(path):
    result = doctest.testmod(importlib.import_module(".".join(path.with_suffix("").parts)))
    assert result.attempted and not result.failed
