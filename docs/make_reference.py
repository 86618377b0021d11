"""Write docs/reference.md from the signatures and the numpydoc docstrings: python docs/make_reference.py"""

import builtins
import inspect
import pkgutil
import re
import sys
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import griffe

import morsedb
from morsedb.ingest.options import OPTIONS

PAGE = Path(__file__).with_name("reference.md")
# Title, topic pages, and names below `morsedb`. A class that is returned but not exported needs its module.
GROUPS = {
    "Complexes": (
        "python.md#complexes cells.md",
        "core.complexes.complex.Complex SimplicialComplex CubicalComplex CellComplex ChainComplex",
    ),
    "Reading": ("formats.md", "read read_all"),
    "Generators": (
        "generators.md",
        " ".join(["generate", *(f"generate.{name}" for name in morsedb.generate.__all__)]),
    ),
    "Matchings": (
        "algorithms.md proofs.md",
        "match Matching assess Assessment spectrum surveys.spectrum.Spectrum",
    ),
    "Homology and Morse complexes": (
        "homology.md",
        "homology Homology morse_complex MorseComplex algorithms.morse.morse_complex.Incidence "
        "morse_function",
    ),
    "Descriptions of spaces": ("describe.md", "describe Description algorithms.spaces.pieces.Surface"),
    "Filtrations and persistence": (
        "values.md graphs.md blocks.md",
        "filtration flag_filtration rips_filtration Filtration persistence Persistence "
        "algorithms.persistence.diagram.Bar diagrams",
    ),
    "Morse-Smale complexes": (
        "morse-smale.md",
        "morse_smale MorseSmale algorithms.morse_smale.records.Point algorithms.morse_smale.arcs.Arc "
        "algorithms.morse_smale.records.Region algorithms.morse_smale.records.Pass "
        "algorithms.morse_smale.records.Filament",
    ),
    "Export and pictures": ("export.md pictures.md", "export read_matching to_networkx plot"),
    "Comparisons and surveys": (
        "comparing.md surveys.md",
        "compare Comparison survey surveys.results.Survey surveys.results.Row surveys.results.Summary",
    ),
    "Neo4j": (
        "database.md neo4j-graphs.md",
        "connect Database store.graph.infos.ComplexInfo store.graph.runs.Run queries.check.Check "
        "ingest.graphs.queried.QueriedGraph",
    ),
    "Errors": ("python.md#errors", "MorseDBError MatchingError"),
}
# How the source's own names for types are shown.
ALIASES = {
    **dict.fromkeys(("Array", "Floats", "Ids", "Longs", "Mask"), "ndarray"),
    "ReadComplex": "Complex",
    "Scaffold": "dict",
}
# The types that the page may name without an entry: those of its introduction, and those of libraries.
KNOWN_TYPES = {"Cell", "Chain", "Label", "Any", "Fraction", "Iterator", "NoReturn", "Self", "Figure"}
INTRODUCTION = """\
<!-- docs/make_reference.py writes this page from the docstrings. Do not edit it. -->
# Python reference

This page lists every public name. [Python](python.md) says what stays compatible between releases.
The examples assume `import morsedb` and `import numpy as np`, and some write files in the current folder.
A class without `morsedb.` in its heading cannot be imported: you only receive its instances.

| type | meaning |
|---|---|
| `Label` | The name of a vertex: an `int` or a `str`. |
| `Cell` | A tuple of the labels of a cell's vertices. |
| `Chain` | A dict from cells to integer coefficients. |
| path | A `str`, or an `os.PathLike` such as a `pathlib.Path`. |
"""


@dataclass
class Entry:
    """A public module, class, function, method or property."""

    name: str  # as a user writes it
    value: Any
    source: griffe.Object | None  # the annotations as they are written

    @cached_property
    def sections(self) -> list[griffe.DocstringSection]:
        # griffe would drop the rest of a type that starts with {choices}.
        text = re.sub(r"(?m)^(\S.* : )\{(.*)\}", r"\1\2", inspect.getdoc(self.value) or "")
        return griffe.Docstring(text).parse("numpy", warnings=False)

    def items(self, *kinds: str) -> list[Any]:
        return [item for section in self.sections if section.kind.value in kinds for item in section.value]

    @property
    def is_property(self) -> bool:
        return isinstance(self.value, property | cached_property)

    @property
    def parameters(self) -> list[inspect.Parameter]:
        """The parameters as they are declared, so the reading options are one `**options`."""
        declared = inspect.signature(inspect.unwrap(self.value)).parameters.values()
        return [each.replace(annotation=each.empty) for each in declared if each.name not in ("self", "cls")]

    @cached_property
    def members(self) -> list["Entry"]:
        """The public methods and properties that a class itself defines."""
        if not inspect.isclass(self.value):
            return []
        members = []
        for name, source in self.source.members.items():
            if name[0] != "_" and (source.is_function or "property" in source.labels):
                value = getattr(self.value, name)
                function = getattr(value, "__func__", value)  # of a class method
                members.append(Entry(f"{self.value.__name__}.{name}", function, source))
        return members


@cache
def _module(name: str) -> griffe.Module:
    path = Path(sys.modules[name].__file__)
    return griffe.visit(name, path, path.read_text(encoding="utf-8"))


def _entry(path: str) -> Entry:
    value = pkgutil.resolve_name(f"morsedb.{path}")
    name = f"morsedb.{path}" if path.partition(".")[0] in morsedb.__all__ else value.__name__
    return Entry(name, value, None if inspect.ismodule(value) else _module(value.__module__)[value.__name__])


@cache
def groups() -> dict[str, list[Entry]]:
    """The entries of each group. A public name that is in no group is an error."""
    listed = {path for _, paths in GROUPS.values() for path in paths.split()}
    if missing := sorted(set(morsedb.__all__) - listed):
        raise LookupError(f"add {', '.join(missing)} to GROUPS in {__file__}")
    return {title: list(map(_entry, paths.split())) for title, (_, paths) in GROUPS.items()}


def entries() -> list[Entry]:
    """All entries, with the members of the classes."""
    return [each for group in groups().values() for entry in group for each in (entry, *entry.members)]


def _heading(entry: Entry) -> str:
    return f"class {entry.name}" if inspect.isclass(entry.value) else entry.name


def _link(text: str, heading: str) -> str:
    anchor = re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
    return f"[{text}](#{anchor})"


@cache
def _class_links() -> dict[str, str]:
    classes = (entry for entry in entries() if inspect.isclass(entry.value))
    return {entry.value.__name__: _link(entry.value.__name__, _heading(entry)) for entry in classes}


def _annotation(entry: Entry) -> str:
    """The type of a result or an attribute in the source. A class that has no entry is an error."""
    source = entry.source
    written = str((source.returns if source.is_function else source.annotation) or "")
    text = re.sub(r"\w+", lambda word: ALIASES.get(word[0], word[0]), written)
    for name in re.findall(r"(?<![\w.])[A-Z]\w*", text):
        if name not in {*KNOWN_TYPES, *_class_links(), *dir(builtins)}:
            raise LookupError(f"{entry.name} gives a {name}: add it to GROUPS or ALIASES in {__file__}")
    return text


def _type(text: object) -> str:
    escaped = re.sub(r"[][*]", r"\\\g<0>", str(text).replace("`", ""))
    return re.sub(r"\w+", lambda word: _class_links().get(word[0], word[0]), escaped)


def _bullet(name: str, kind: object, text: str) -> str:
    head = f"`{name}` ({_type(kind)})" if name and kind else f"`{name}`" if name else _type(kind)
    return f"- {head}: " + "\n".join(f"  {line}".rstrip() for line in text.splitlines()).strip()


def _bullets(title: str, items: list[Any], *more: str) -> str:
    lines = [_bullet(getattr(item, "name", ""), item.annotation, item.description) for item in items]
    return "\n".join([f"**{title}**", "", *lines, *more])


def _options(entry: Entry) -> list[str]:
    """One line in place of the reading options, which the page describes once."""
    if not (taken := [item.name for item in entry.items("other parameters") if item.name in OPTIONS]):
        return []
    names = "" if len(taken) == len(OPTIONS) else " " + ", ".join(f"`{name}`" for name in taken)
    return [f"- `**options`: The {_link('reading options', 'Reading options')}{names}."]


def _blocks(entry: Entry, level: str = "###") -> Iterator[str]:
    yield f"{level} {_heading(entry)}"
    if entry.is_property:
        yield f"**Property** ({_type(_annotation(entry))})"
    elif inspect.isfunction(entry.value):
        _annotation(entry)  # only the check: the docstring gives the type
        call = f"{entry.name}{inspect.Signature(entry.parameters)}"
        lines = textwrap.fill(call, 100, subsequent_indent="    ", break_on_hyphens=False)
        yield f"```python\n{lines}\n```"
    for section in entry.sections:
        kind = section.kind.value
        if kind == "text":
            yield section.value
        elif kind == "examples":
            yield from (
                text if part.value == "text" else f"```pycon\n{text}\n```" for part, text in section.value
            )
        elif kind == "admonition":
            yield f"**{section.title}**\n\n{section.value.contents}"
        elif kind == "parameters":
            own = [item for item in section.value if item.name != "**options"]
            yield _bullets("Parameters", own, *_options(entry))
        elif kind != "other parameters" or not _options(entry):
            yield _bullets(kind.capitalize(), section.value)
    for member in entry.members:
        yield from _blocks(member, "####")


def _topic(target: str) -> str:
    title = re.search(r"(?m)^# (.*)", PAGE.with_name(target.partition("#")[0]).read_text(encoding="utf-8"))
    return f"[{title[1]}]({target})"


def page() -> str:
    contents, blocks = ["| subject | names |", "|---|---|"], []
    for title, group in groups().items():
        names = (_link(f"`{entry.name.rpartition('.')[2]}`", _heading(entry)) for entry in group)
        contents.append(f"| {_link(title, title)} | {', '.join(names)} |")
        blocks += [f"## {title}", f"Guide: {'; '.join(map(_topic, GROUPS[title][0].split()))}."]
        for entry in group:
            blocks += _blocks(entry)
        if title == "Reading":
            blocks += ["### Reading options", "Every function that reads takes some of these keywords."]
            blocks.append(_bullets("Parameters", _entry("read").items("other parameters")))
    return "\n\n".join([INTRODUCTION + "\n" + "\n".join(contents), *blocks]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
