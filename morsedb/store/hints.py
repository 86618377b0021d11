"""What a Cypher query asks for, as far as its text tells. These guesses choose warnings, and nothing else."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

_QUOTED = re.compile(r"""//[^\n]*|/\*.*?\*/|'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)\"""", re.DOTALL)
_ORIENTATION = re.compile(r"\.orientation\b|\borientation\s*:")
_CELL = re.compile(r"\b(?:Simplex|Cell|Critical|Dim\d+)\b")
_SMALE = re.compile(r"[:|&]\s*\(?(?:BAR|PASS|Minimum|Saddle|Maximum)\b|\.(?:persistence|polyline)\b")
_GRADIENT = re.compile(r"\b(?:GRADIENT|FLOW|Critical)\b|\.(?:orientation|height|depth)\b|\borientation\s*:")
_FLOW = re.compile(r"[:|&]\s*\(?FLOW\b")
_NUMBERS = re.compile(r"\.(?:height|depth)\b|\b(?:height|depth)\s*:")
# A relationship, or a pattern in brackets, that may repeat.
_REPEATED = re.compile(r"-\s*\[[^\]]*\*|(?:[\]-]\s*->?|-.*?\)\s*\))\s*(?:[*+]|\{\s*\d*\s*,)", re.DOTALL)
_BOTH = re.compile(r"\b(?:FACET\s*\|\s*:?GRADIENT|GRADIENT\s*\|\s*:?FACET)\b")
_SEARCH = re.compile(r"\b(?:DISTINCT|SHORTEST|shortestPath)\b", re.IGNORECASE)


def needs_morse_smale(query: str) -> bool:
    return bool(_SMALE.search(_code(query)))


def reads_morse_complex(query: str) -> bool:
    return bool(re.search(r"\b(?:MORSE|BAR|PASS)\b", query))


def reads_gradient(query: str) -> bool:
    return bool(_GRADIENT.search(_code(query)))


def reads_flow(query: str) -> bool:
    code = _code(query)
    return bool(_FLOW.search(code) or (_NUMBERS.search(code) and _CELL.search(code)))


def interfaces_of_flow(query: str) -> set[int]:
    """The interfaces to which the query keeps FLOW, as in [:FLOW* {dim: 2}]."""
    return set(map(int, re.findall(r"\bFLOW\b[^\]]*\bdim\s*[:=]\s*(\d{1,9})", _code(query))))


def names_cells(query: str) -> bool:
    return bool(re.search(rf"{_CELL.pattern}|\b(?:complex|vertices)\b", _code(query)))


def goes_back_along_pairs(query: str) -> bool:
    """Whether it lists paths that may go up a pair as GRADIENT, and down the same pair as FACET."""
    code = _code(query)
    is_guarded = _ORIENTATION.search(code) or _SEARCH.search(code)
    return bool(_BOTH.search(code) and _REPEATED.search(code) and not is_guarded)


def lists_paths(query: str) -> bool:
    return bool(_REPEATED.search(_code(query)))


def reads_runs(query: str) -> bool:
    return bool(re.search(r"\bcritical_vector\b", query))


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
