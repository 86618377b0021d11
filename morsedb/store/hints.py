"""What a Cypher query asks for, as far as its text tells."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

_QUOTED = re.compile(r"""//[^\n]*|/\*.*?\*/|'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)\"""", re.DOTALL)
_HASSE = re.compile(r"[:|&]\s*\(?(?:FACET|GRADIENT)\b|(?:(?i:\bNOT)[\s(]+\w+\s*:|!)\s*Critical\b")
_ORIENTATION = re.compile(r"\.orientation\b|\borientation\s*:")
_NODE = re.compile(r"\(\s*(\w*)\s*((?:[:&|]\s*\w+\s*)*)(\{[^{}]*\}|\$\w+)?\s*(?:\)|(?=(?i:WHERE)\b))")
_CELL = re.compile(r"\b(?:Simplex|Cell|Critical|Dim\d+)\b")
_PROPERTY = r"(?:dim|vertices|value|coordinates)\b"
_USE = re.compile(rf"\b(\w+)(?:\.{_PROPERTY}|\s*:\s*{_CELL.pattern})")
_MORSE = re.compile(
    r"\s*<?-\s*\[\s*\w*\s*:\s*(?:(?:MORSE|BAR|PASS)[\s|]*)+(?:\*\s*(?:[1-9][\d.\s]*)?)?(?:\{[^{}]*\}\s*)?\]\s*->?\s*"
)
_CONDITION = re.compile(r"\s*(?i:WHERE)\s+(\w+)\s*:\s*Critical\b(?!\s*\||.*\b(?i:X?OR)\b)", re.DOTALL)
_SMALE = re.compile(r"[:|&]\s*\(?(?:BAR|PASS|Minimum|Saddle|Maximum)\b|\.(?:persistence|polyline)\b")
_GRADIENT = re.compile(r"\b(?:GRADIENT|FLOW|Critical)\b|\.(?:orientation|height|depth)\b|\borientation\s*:")
_FLOW = re.compile(r"[:|&]\s*\(?FLOW\b")
_NUMBERS = re.compile(r"\.(?:height|depth)\b|\b(?:height|depth)\s*:")
# A relationship, or a pattern in brackets, that may repeat.
_REPEATED = re.compile(r"-\s*\[[^\]]*\*|(?:[\]-]\s*->?|-.*?\)\s*\))\s*(?:[*+]|\{\s*\d*\s*,)", re.DOTALL)
_BOTH = re.compile(r"\b(?:FACET\s*\|\s*:?GRADIENT|GRADIENT\s*\|\s*:?FACET)\b")
_SEARCH = re.compile(r"\b(?:DISTINCT|SHORTEST|shortestPath)\b", re.IGNORECASE)
_UNTYPED = re.compile(r"\)\s*<?-\s*(?:\[\s*\w*\s*(?:[*{\]]|(?i:WHERE)\b)|-)")


def needs_hasse(query: str) -> bool:
    """Whether it names the relationships of the Hasse graph, or asks for cells that are not critical."""
    code, literals = _code(query), set(_literals(query))
    if _ORIENTATION.search(code) and (_CELL.search(code) or literals & {"up", "down"}):
        return True
    return bool(_HASSE.search(code) or literals & {"FACET", "GRADIENT"})


def may_need_hasse(query: str) -> bool:
    """Also if it binds a cell that need not be critical, or follows any relationship from a cell."""
    code = _code(query)
    used, is_untyped = set(_USE.findall(code)), _UNTYPED.search(code)
    joined = {place for found in _MORSE.finditer(code) for place in found.span()}
    bindings: dict[object, re.Match[str]] = {}
    for node in _NODE.finditer(code):
        bindings.setdefault(node[1] or node.start(), node)
    for node in bindings.values():
        name, labels, given = node.groups("")
        condition = _CONDITION.match(code, node.end())
        if joined & {*node.span()} or _says_critical(labels) or (condition and condition[1] == name):
            if is_untyped:
                return True
        elif _CELL.search(labels) if labels else name in used or re.search(rf"\b{_PROPERTY}\s*:", given):
            return True
    return needs_hasse(query)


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
    """Those to which it keeps FLOW, as in [:FLOW* {dim: 2}]."""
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
    """Its strings, among which are the names of the complexes that it is about."""
    return {*_literals(query), *_strings(parameters)}


def _says_critical(labels: str) -> bool:
    return "|" not in labels and bool(re.search(r"\b(?:Critical|Minimum|Saddle|Maximum)\b", labels))


def _code(query: str) -> str:
    return _QUOTED.sub("", query).replace("`", "")


def _literals(query: str) -> Iterator[str]:
    return (re.sub(r"\\(.)", r"\1", found[1] or found[2] or "") for found in _QUOTED.finditer(query))


def _strings(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from _strings(each)
