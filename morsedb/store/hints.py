"""What a Cypher query asks for, as far as its text tells. These guesses choose warnings, and nothing else."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

_QUOTED = re.compile(r"""//[^\n]*|/\*.*?\*/|'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)\"""", re.DOTALL)
_ORIENTATION = r"\.orientation\b|\borientation\s*:"
_CELL = r"\b(?:Simplex|Cell|Critical|Dim\d+)\b"


def _has(pattern: str) -> Callable[[str], bool]:
    """A test of whether a query has this pattern outside its strings and comments."""
    return lambda query: bool(re.search(pattern, _code(query), re.DOTALL))


needs_morse_smale = _has(r"[:|&]\s*\(?(?:BAR|PASS|Minimum|Saddle|Maximum)\b|\.(?:persistence|polyline)\b")
reads_gradient = _has(rf"\b(?:GRADIENT|FLOW|Critical)\b|\.(?:height|depth)\b|{_ORIENTATION}")
names_cells = _has(rf"{_CELL}|\b(?:complex|vertices)\b")
# A relationship, or a pattern in brackets, that may repeat.
lists_paths = _has(r"-\s*\[[^\]]*\*|(?:[\]-]\s*->?|-.*?\)\s*\))\s*(?:[*+]|\{\s*\d*\s*,)")
reads_morse_complex = re.compile(r"\b(?:MORSE|BAR|PASS)\b").search
reads_runs = re.compile(r"\bcritical_vector\b").search


def reads_flow(query: str) -> bool:
    reads_numbers = _has(r"\.(?:height|depth)\b|\b(?:height|depth)\s*:")(query) and _has(_CELL)(query)
    return reads_numbers or _has(r"[:|&]\s*\(?FLOW\b")(query)


def interfaces_of_flow(query: str) -> set[int]:
    """The interfaces to which the query keeps FLOW, as in [:FLOW* {dim: 2}]."""
    return set(map(int, re.findall(r"\bFLOW\b[^\]]*\bdim\s*[:=]\s*(\d{1,9})", _code(query))))


def goes_back_along_pairs(query: str) -> bool:
    """Whether it lists paths that may go up a pair as GRADIENT, and down the same pair as FACET."""
    has_both = _has(r"\b(?:FACET\s*\|\s*:?GRADIENT|GRADIENT\s*\|\s*:?FACET)\b")(query)
    is_guarded = _has(rf"{_ORIENTATION}|\b(?i:DISTINCT|SHORTEST|shortestPath)\b")(query)
    return has_both and lists_paths(query) and not is_guarded


def texts(query: str, parameters: Mapping[str, Any]) -> set[str]:
    """The strings of the query and its parameters, which include the names of its complexes."""
    return {*_literals(query), *_strings(parameters)}


def _code(query: str) -> str:
    return _QUOTED.sub("", query).replace("`", "")


def _literals(query: str) -> Iterator[str]:
    return (re.sub(r"\\(.)", r"\1", match[1] or match[2] or "") for match in _QUOTED.finditer(query))


def _strings(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from _strings(each)
