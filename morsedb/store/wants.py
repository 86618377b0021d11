"""What a Cypher query asks for, as far as its text tells."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

_QUOTED = re.compile(r"""//[^\n]*|/\*.*?\*/|'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)\"""", re.DOTALL)
_ARROWS, _CELLS = {"FACET", "GRADIENT"}, re.compile(r"Simplex|Cell|Dim\d+")


def wants_hasse(query: str) -> bool:
    """Whether it names the relationships of the Hasse graph, or cells that need not be critical."""
    words = set(re.findall(r"[:|&]\s*[(`]?(\w+)", _QUOTED.sub("", query)))
    if _ARROWS & (words | set(_literals(query))):
        return True
    return any(map(_CELLS.fullmatch, words)) and not words & {"Critical", "MORSE"}


def texts(query: str, parameters: Mapping[str, Any]) -> set[str]:
    """Its strings, among which are the names of the complexes that it is about."""
    return {*_literals(query), *_strings(parameters)}


def _literals(query: str) -> Iterator[str]:
    return (re.sub(r"\\(.)", r"\1", found[1] or found[2] or "") for found in _QUOTED.finditer(query))


def _strings(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from _strings(each)
