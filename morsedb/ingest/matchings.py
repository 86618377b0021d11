"""Read a matching that was made elsewhere, or exported."""

import json
import os
import re
from itertools import chain
from typing import Any

import numpy as np

from morsedb.core.complexes.complex import Complex, cells_of
from morsedb.core.errors import InputError
from morsedb.core.limits import MAX_CELLS
from morsedb.core.matching import Matching
from morsedb.core.types import Label
from morsedb.ingest.draft import ParseError, naming, quoted
from morsedb.ingest.folders import find_sources
from morsedb.ingest.lists.nested import Group, parse_group
from morsedb.ingest.sources import ByteBudget
from morsedb.ingest.text.decoding import decode, first_content, line_at
from morsedb.ingest.text.json_text import is_json_object, json_errors
from morsedb.ingest.text.labels import label_from_text
from morsedb.ingest.text.ragged import QUOTE, split_table, unquoted

_ARROW = re.compile(r"\s*(?:->|\u2192|[:|;\t])\s*|(?<=[\]})])\s*,?\s*(?=[\[{(])|(?<=\w)\s*-\s*(?=\w)")
_LIST_OF_PAIRS = re.compile(rb"(?:\w+\s*:?=\s*)?(?=[\[{]\s*(?:[\]}]|[\[{(]\s*[\[{(]))")
_HEADER = re.compile(r"(?i)(?=.*\bfacet\b).*\bcofacet\b")
_EXAMPLE = "a pair such as 1,2 -> 1,2,3"


def read_matching(path: str | os.PathLike[str], complex: Complex, /) -> Matching:
    """Read the pairs in a file, and check that they are a Morse matching.

    Parameters
    ----------
    path : path
        A certificate, or a JSON, CSV or text file of pairs. What the file says of an algorithm or a bound is
        ignored.
    complex : Complex
        The complex that has the cells.

    Returns
    -------
    Matching
        The verified matching. The cells that are in no pair are critical.

    Examples
    --------
    >>> with open("pairs.txt", "w") as file:
    ...     print("1 -> 0,1", file=file)
    >>> morsedb.read_matching("pairs.txt", morsedb.generate.simplex(1)).critical_cells()
    [(0,)]
    """
    if not isinstance(complex, Complex):
        raise InputError(f"expected a path and then a SimplicialComplex, not {type(complex).__name__}")
    if isinstance(path, str | os.PathLike) and os.path.isdir(os.path.expanduser(path)):
        raise InputError(f"{path} is a folder: name the file that holds the pairs")
    source = next(find_sources([path]))
    with naming(source):
        return _matching(decode(source.load(ByteBudget(max(MAX_CELLS, 4 * len(complex))))).data, complex)


def _matching(data: bytes, complex: Complex) -> Matching:
    start = first_content(data)
    if is_json_object(data, start):
        with json_errors():
            record = json.loads(data[start:])
        if isinstance(record, dict) and record.get("format") == "morsedb certificate":
            return _from_certificate(record, complex)
        if not isinstance(record, dict) or "pairs" not in record:
            raise ParseError("the JSON has no key 'pairs', and is no certificate")
        matching = Matching.from_pairs(complex, record["pairs"])
        _check_vectors(record, matching)
        return matching
    if opening := _LIST_OF_PAIRS.match(data, start):
        pairs, end = parse_group(data, opening.end(), line_at(data, opening.end()))
        if data[end:].strip(b"; \t\n"):
            raise ParseError("text follows the list of pairs", line_at(data, end))
        return Matching.from_pairs(complex, [_pair(pair, pairs.line, complex) for pair in pairs])
    text = data[start:].decode()
    first = line_at(data, start)
    if _HEADER.match(text):
        return Matching.from_pairs(complex, _from_table(text, first, complex))
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), first)]
    lines = [(n, line) for n, line in lines if line and not line.startswith("#")]
    if not lines:
        raise ParseError(f"there are no pairs: each line holds {_EXAMPLE}")
    return Matching.from_pairs(complex, [_pair(_halves(line, n), n, complex) for n, line in lines])


def _from_certificate(record: dict[str, Any], complex: Complex) -> Matching:
    """The matching of a certificate's steps. Its bounds and their witnesses are for `verify`."""
    if (version := record.get("version")) != 1:
        raise ParseError(f"the certificate has version {version!r:.60}, and this morsedb reads version 1")
    steps = record.get("steps")
    if not isinstance(steps, list) or set(map(type, steps)) != {list} or set(map(len, steps)) - {1, 2}:
        raise ParseError("each of the certificate's steps must be [cell] or [face, cell]")
    ids = cells_of(complex).ids(chain.from_iterable(steps))
    if not np.array_equal(np.sort(ids), np.arange(len(complex))):
        raise ParseError(
            f"the steps do not name each of the {len(complex):,} cells once: "
            "the certificate was changed, or belongs to another complex"
        )
    matching = Matching.from_pairs(complex, [step for step in steps if len(step) == 2])
    _check_vectors(record, matching)
    return matching


def _check_vectors(record: dict[str, Any], matching: Matching) -> None:
    vectors = {"f_vector": matching.complex.f_vector, "critical_vector": matching.critical_vector}
    for key, actual in vectors.items():
        if record.get(key, list(actual)) != list(actual):
            raise ParseError(
                f"its {key} is {record[key]!r:.60} but here it would be {list(actual)}: "
                "the pairs were changed, or belong to another complex"
            )


def _from_table(text: str, first: int, complex: Complex) -> list[Any]:
    table = split_table(b"\n" * (first - 1) + text.encode())
    names = [unquoted(cell).lower() for cell in table.row(0)] if table else []
    if not {"facet", "cofacet"} <= set(names):
        raise ParseError("the header must have the columns facet and cofacet", first)
    left, right = names.index("facet"), names.index("cofacet")
    rows, lines = table.rows()[1:], table.lines[1:].tolist()
    for row, line in zip(rows, lines, strict=True):
        if not max(left, right) < len(row) <= len(names):
            raise ParseError("the row does not have the columns of the header", line)
    halves = [[unquoted(row[left]), unquoted(row[right])] for row in rows]
    try:
        # What export writes is read in one go.
        cells = json.loads("[" + ",".join(chain.from_iterable(halves)) + "]")
        if len(cells) == 2 * len(halves) and set(map(type, cells)) <= {list}:
            return list(zip(cells[::2], cells[1::2], strict=True))
    except (ValueError, RecursionError):
        pass
    return [_pair(_bracketed(pair, line), line, complex) for pair, line in zip(halves, lines, strict=True)]


def _halves(text: str, line: int) -> list[Any]:
    if re.match(r"[\[{(]\s*[\[{(]", text):
        return _group(text.rstrip(","), line)
    halves = _ARROW.split(text)
    if len(halves) != 2:
        rows = split_table(text.encode()).rows() if QUOTE in text else [text.split()]
        halves = list(map(unquoted, chain.from_iterable(rows)))
    return _bracketed(halves, line)


def _bracketed(halves: list[str], line: int) -> list[Any]:
    return [_group(half if half.startswith(("[", "{", "(")) else f"[{half}]", line) for half in halves]


def _group(text: str, line: int) -> Group:
    data = text.encode()
    group, end = parse_group(data, 0, line)
    if end < len(data):
        raise ParseError(f"{quoted(text)} is not part of {_EXAMPLE}", line)
    return group


def _pair(pair: Any, line: int, complex: Complex) -> tuple[list[Label], list[Label]]:
    is_pair = isinstance(pair, list) and len(pair) == 2 and all(isinstance(half, list) for half in pair)
    line = getattr(pair, "line", line)
    if not is_pair or not all(isinstance(word, str) for half in pair for word in half):
        raise ParseError(f"expected {_EXAMPLE}", line)
    facet, cofacet = ([_label(word, line, complex) for word in half] for half in pair)
    return facet, cofacet


def _label(word: str, line: int, complex: Complex) -> Label:
    word, rank = unquoted(word), cells_of(complex).rank
    label = word if word in rank else label_from_text(word)
    if label not in rank:
        raise ParseError(f"{quoted(word)} is not a vertex of the complex", line)
    return label
