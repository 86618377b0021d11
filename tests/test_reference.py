"""The docstrings of the public names are complete, their examples run, and the reference is made of them."""

import ast
import doctest
import inspect
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import morsedb

ROOT = Path(__file__).parent.parent
reference = SimpleNamespace(**runpy.run_path(str(ROOT / "docs/make_reference.py")))


def faults(entry):
    if not entry.sections or entry.sections[0].kind.value != "text":
        yield "has no docstring"
    elif (entry.source and not entry.source.docstring) or not entry.sections[0].value.endswith((".", "|")):
        yield "does not start with a sentence"  # a dataclass makes up a __doc__
    if entry.name.startswith("morsedb.") and callable(entry.value) and not entry.items("examples"):
        yield "has no example"
    items = entry.items("parameters", "other parameters", "attributes")
    described = {item.name.lstrip("*") for item in items if item.description} - {"options"}
    if inspect.isfunction(entry.value):
        names = set(inspect.signature(entry.value).parameters) - {"self", "cls"}
        yield from (f"describes {name}, which is no parameter" for name in sorted(described - names))
        yield from (f"does not describe {name}" for name in sorted(names - described))
        if str(entry.source.returns) not in ("None", "NoReturn") and not entry.items("returns", "yields"):
            yield "does not describe its result"
    elif inspect.isclass(entry.value):
        names = {*entry.source.members, *getattr(entry.value, "_fields", ())}
        names = {name for name in names if name[0] != "_" and not callable(getattr(entry.value, name, None))}
        names -= {member.source.name for member in entry.members}
        yield from (f"does not describe {name}" for name in sorted(names - described))


def test_every_parameter_result_and_attribute_is_described():
    missing = [f"{entry.name} {fault}" for entry in reference.entries() for fault in faults(entry)]
    assert not missing, "\n".join(missing)


def test_the_reference_is_up_to_date():
    is_current = reference.PAGE.read_text(encoding="utf-8") == reference.page()
    assert is_current, "run python docs/make_reference.py"


def test_a_public_name_in_no_group_is_an_error(monkeypatch):
    monkeypatch.setattr(morsedb, "__all__", [*morsedb.__all__, "novelty"])
    with pytest.raises(LookupError, match="add novelty to GROUPS"):
        reference.groups.__wrapped__()


def examples(*, needs_server):
    """Each docstring with examples. They come from the source, since doctest misses a cached property."""
    for path in sorted(ROOT.glob("morsedb/**/*.py")):
        if ">>> " in (source := path.read_text(encoding="utf-8")):
            for node in ast.walk(ast.parse(source)):
                text = isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(
                    node
                )
                if text and ">>> " in text and ("morsedb.connect(" in text) == needs_server:
                    yield pytest.param(text, id=f"{path.stem}.{getattr(node, 'name', '__doc__')}")


def run(text):
    test = doctest.DocTestParser().get_doctest(text, {"morsedb": morsedb, "np": np}, "example", None, None)
    result = doctest.DocTestRunner(verbose=False).run(test)
    assert result.attempted and not result.failed


@pytest.mark.parametrize("text", list(examples(needs_server=False)))
def test_an_example_runs(text, tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MORSEDB_CACHE", str(tmp_path_factory.getbasetemp() / "examples"))  # for surveys
    run(text)


@pytest.mark.parametrize("text", list(examples(needs_server=True)))
@pytest.mark.usefixtures("db")
def test_an_example_with_neo4j_runs(text, server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MORSEDB_HOME", str(server.home))
    run(text)
