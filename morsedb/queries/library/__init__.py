"""The query library. Each .cypher file in its folders is one query, and its leading comments describe it:

    // What it answers, in one line.
    // Needs a matching.            or: the flow, the stored Morse complex, the Morse-Smale complex, simplices
    // If empty: why that may be
    // $name: what it is            or: $name (optional): what it is

cells/, gradient/    queries that need the whole Hasse graph
critical/            queries that need only the critical cells, and so run on a compact complex too
compact/             for a compact complex, answers to some queries of cells/ and gradient/
loops/               queries on the stored loops, which need no cells
run                  running a query

Every query takes $complex. parameters.py knows the others by their names, and the rest are cells.
A line with an optional parameter has it in coalesce with a number, or can be left out where it is null.
"""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from functools import cache
from importlib.resources import files

from morsedb.core.errors import InputError


class Query:
    """A query of the library, and what its comments say."""

    def __init__(self, name: str, text: str, folder: str) -> None:
        self.name, self.text = name, text
        self.needs_hasse, self.needs_loops = folder in ("cells", "gradient"), folder == "loops"
        self.summary = text.partition("\n")[0].removeprefix("// ")
        self.if_empty = "\n".join(re.findall(r"^// If empty: (.*)", text, re.MULTILINE))
        listed = re.findall(r"^// \$(\w+)( \(optional\))?: (.*)", text, re.MULTILINE)
        #: Whether each parameter but $complex is required, and what each optional parameter means.
        self.parameters: dict[str, bool] = {key: not optional for key, optional, _ in listed}
        self.optional: dict[str, str] = {key: meaning for key, optional, meaning in listed if optional}
        needs = re.findall(r"^// Needs (.*)\.", text, re.MULTILINE)
        self.needs_morse_complex = "the stored Morse complex" in needs
        self.needs_morse_smale = "the Morse-Smale complex" in needs
        self.needs_flow = "the flow" in needs
        self.needs_simplices = "simplices" in needs
        self.needs_matching = self.needs_morse_complex or self.needs_flow or "a matching" in needs
        self.reads_runs = ":Matching" in text

    def default(self, parameter: str) -> int:
        """The default of an optional parameter that stands in coalesce with a number."""
        return int(re.findall(rf"coalesce\(\${parameter}, (\d+)\)", self.text)[0])

    @property
    def on_compact(self) -> "Query | None":
        """The query that answers this one from the critical cells and MORSE, if any can."""
        return _folder("compact").get(self.name, None if self.needs_hasse else self)

    def fits(self, label: str) -> bool:
        """Whether it can run on cells with this label."""
        return label == "Simplex" or not self.needs_simplices

    def text_for(self, label: str) -> str:
        """The text for cells with this label."""
        from morsedb.store.header import relabelled

        if not self.fits(label):
            raise InputError(
                f"the query {self.name} is for simplices, and these cells are not: ask for the star"
            )
        return relabelled(self.text, label)

    def check(self, given: Mapping[str, object], template: str = "{}") -> None:
        if unknown := sorted(given.keys() - self.parameters.keys()):
            known = " and ".join(self.parameters) or "none"
            raise InputError(f"the query {self.name} has no parameter {unknown[0]}: it takes {known}")
        if missing := [key for key, needed in self.parameters.items() if needed and given.get(key) is None]:
            raise InputError(f"the query {self.name} needs {' and '.join(map(template.format, missing))}")


@cache
def catalogue() -> dict[str, Query]:
    return dict(
        sorted((_folder("cells") | _folder("gradient") | _folder("critical") | _folder("loops")).items())
    )


@cache
def _folder(folder: str) -> dict[str, Query]:
    paths = (path for path in (files(__name__) / folder).iterdir() if path.name.endswith(".cypher"))
    texts = {path.name.removesuffix(".cypher"): path.read_text(encoding="utf-8") for path in paths}
    return {name: Query(name, text, folder) for name, text in texts.items()}


def find(name: str) -> Query:
    if isinstance(name, str) and name in catalogue():
        return catalogue()[name]
    close = get_close_matches(str(name), catalogue(), 1)
    hint = f"did you mean {close[0]}?" if close else "morsedb query lists them"
    raise InputError(f"there is no library query {name!r:.60}: {hint}")
