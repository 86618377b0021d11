"""What a Cypher query asks for, as far as its text tells. These guesses choose warnings, and nothing else."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

_QUOTED = re.compile(r"""//[^\n]*|/\*.*?\*/|'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)\"""", re.DOTALL)
_ORIENTATION = r"\.orientation\b|\borientation\s*:"
_CELL = r"\b(?:Simplex|Cell|Critical|Dim\d+)\b"
_HASSE = r"[:|&]\s*\(?(?:FACET|GRADIENT)\b|(?:(?i:\bNOT)[\s(]+\w+\s*:|!)\s*Critical\b"
_PROPERTY = r"(?:dim|vertices|value|coordinates)\b"
_NODE = r"\(\s*(\w*)\s*((?:[:&|]\s*\w+\s*)*)(\{[^{}]*\}|\$\w+)?\s*(?:\)|(?=(?i:WHERE)\b))"
_MORSE = r"\s*<?-\s*\[\s*\w*\s*:\s*(?:(?:MORSE|BAR|PASS)[\s|]*)+"
_MORSE += r"(?:\*\s*[1-9][\d.\s]*|\*\s*)?(?:\{[^{}]*\})?\s*\]\s*->?\s*"
_UNTYPED = r"\)\s*<?-\s*(?:\[\s*\w*\s*(?:[*{\]]|(?i:WHERE)\b)|-)"


def _has(pattern: str) -> Callable[[str], bool]:
    """A test of whether a query has this pattern outside its strings and comments."""
    return lambda query: bool(re.search(pattern, _code(query), re.DOTALL))


# A Cycle has a persistence too.
needs_morse_smale = _has(
    r"[:|&]\s*\(?(?:BAR|PASS|Minimum|Saddle|Maximum)\b|\.polyline\b|^(?!.*\b(?:Cycle|THROUGH)\b).*\.persistence\b"
)
reads_gradient = _has(rf"\b(?:GRADIENT|FLOW|Critical)\b|\.(?:height|depth)\b|{_ORIENTATION}")
names_cells = _has(rf"{_CELL}|\b(?:complex|vertices)\b")
# A relationship, or a pattern in brackets, that may repeat.
lists_paths = _has(r"-\s*\[[^\]]*\*|(?:[\]-]\s*->?|-.*?\)\s*\))\s*(?:[*+]|\{\s*\d*\s*,)")
reads_morse_complex = re.compile(r"\b(?:MORSE|BAR|PASS)\b").search
reads_runs = re.compile(r"\bcritical_vector\b").search


def may_need_hasse(query: str) -> bool:
    """Whether it names the Hasse graph, binds a cell that need not be critical, or follows any arrow."""
    code, literals, seen = _code(query), set(_literals(query)), set()
    beside_morse = {end for step in re.finditer(_MORSE, code) for end in step.span()}
    for node in re.finditer(_NODE, code):
        name, labels, given = node.groups("")
        if name in seen:
            continue
        seen |= {name} - {""}
        condition = rf"\s*(?i:WHERE)\s+{name}\s*:\s*Critical\b(?!\s*\||(?s:.*)\b(?i:X?OR)\b)"
        is_critical = "|" not in labels and re.search(r"\b(?:Critical|Minimum|Saddle|Maximum)\b", labels)
        if is_critical or beside_morse & {*node.span()} or re.match(condition, code[node.end() :]):
            if re.search(_UNTYPED, code):
                return True
        elif re.search(_CELL, labels) if labels else _is_used_as_cell(code, name, given):
            return True
    reads_orientation = re.search(_ORIENTATION, code) and (
        re.search(_CELL, code) or literals & {"up", "down"}
    )
    return bool(reads_orientation or re.search(_HASSE, code) or literals & {"FACET", "GRADIENT"})


def _is_used_as_cell(code: str, name: str, given: str) -> bool:
    is_read = name and re.search(rf"\b{name}(?:\.{_PROPERTY}|\s*:\s*{_CELL})", code)
    return bool(is_read or re.search(rf"\b{_PROPERTY}\s*:", given))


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
