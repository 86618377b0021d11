"""The manual covers every command, and its examples run."""

import re
from pathlib import Path

import pytest
import typer.main

from morsedb.cli.app import app
from morsedb.cli.help import READING

ROOT = Path(__file__).parent.parent
PAGES = {path: path.read_text() for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
# The reference is about Python alone, and test_reference.py checks it.
GUIDES = [text for path, text in PAGES.items() if path.name != "reference.md"]
MANUAL = "\n".join(GUIDES)
SECTIONS = [section for text in GUIDES for section in re.split(r"(?m)^##? ", text)]
# These, and the options for reading a file, mean the same in every command.
SHARED = {"--file", "--json"}
COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_is_documented_and_has_an_example(name):
    assert re.search(rf"(morsedb |`){name}\b", MANUAL)
    assert f"morsedb {name}" in COMMANDS[name].help
    sections = [text for text in SECTIONS if re.search(rf"(morsedb |`){name}\b", text)]
    for parameter in COMMANDS[name].params:
        flags = [flag for flag in parameter.opts + parameter.secondary_opts if flag.startswith("--")]
        is_shared = getattr(parameter, "rich_help_panel", None) == READING or set(flags) & SHARED
        text = MANUAL if is_shared else "\n".join(sections)
        assert not flags or re.search(rf"({'|'.join(flags + parameter.opts)})(?![\w-])", text), flags


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for target, anchor in re.findall(r"(?:\]\(|src=\")(?!http)([\w./-]*)(?:#([\w-]+))?[)\"]", text):
            path = (page.parent / target).resolve() if target else page
            assert path.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/blocks.md",
        "docs/cells.md",
        "docs/describe.md",
        "docs/values.md",
        "docs/graphs.md",
        "docs/morse-smale.md",
    ],
)
def test_an_example_prints_what_it_says(page, capsys):
    code = "".join(re.findall(r"```python\n(.*?)```", PAGES[ROOT / page], re.DOTALL))
    assert "print(" in code
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print.*  # (.*)", code, re.MULTILINE)
