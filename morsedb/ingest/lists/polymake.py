"""polymake's SimplicialComplex, as JSON or in the older plain text. OSCAR wraps the same JSON."""

import json
import re
from contextlib import suppress
from typing import Any

import numpy as np

from morsedb.core.types import Array, Label
from morsedb.ingest.draft import Draft, ParseError, check_unicode, from_lists, quoted
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.text.decoding import line_at
from morsedb.ingest.text.labels import label_from_text

_POLYTOPE = "its FACETS are inequalities, not simplices: save its BOUNDARY or TRIANGULATION as a complex"
_SECTION = re.compile(
    rb"^([A-Z][A-Z_0-9.]*+)[ \t]*+\n((?:(?![A-Z_]{5,}+[ \t]*$)[ \t]*+\S.*+\n?)*+)", re.MULTILINE
)


def is_polymake_text(file: InputFile) -> bool:
    data, start = file.text.data, file.start
    head = data[start : start + 4096]
    if re.match(rb"_(application|version|type) ", head):
        return True
    return re.match(rb"[A-Z_]{3,}[ \t]*\n", head) is not None and bool(
        re.search(rb"(?m)^(FACETS|INPUT_FACES)[ \t]*\n\s*<?\{|^(POINTS|VERTICES|INEQUALITIES)[ \t]*$", data)
    )


def parse_polymake_text(data: bytes) -> Draft:
    data = re.sub(rb"(?m)^[ \t]*#.*\n", b"\v\n", data).replace(b"\v", b"#")
    kind = re.search(rb"(?m)^_type (.*)", data)
    properties: dict[str, Any] = {"_type": kind[1].decode()} if kind else {}
    _check_type(properties)
    for section in _SECTION.finditer(data):
        name, body = section[1].decode(), re.sub(rb"(?m)^#$", b"", section[2])
        if name in ("FACETS", "INPUT_FACES"):
            properties[name] = _sets(body, line_at(data, section.start(2)))
        elif name in ("VERTEX_LABELS", "VERTEX_INDICES"):
            properties[name] = body.decode().split()
        elif name == "COORDINATES":
            properties[name] = [row.split() for row in body.decode().splitlines() if row.strip()]
    return from_properties(properties)


def unwrapped(record: object) -> list[Any]:
    """The complexes in an OSCAR file, alone or in a vector or tuple. Any other record is returned alone."""
    if not (isinstance(record, dict) and isinstance(record.get("_ns"), dict) and "Oscar" in record["_ns"]):
        return [record]
    complexes: list[object] = []
    waiting = [record.get("data")]
    while waiting:
        item = waiting.pop()
        if isinstance(item, str) and item.startswith("{"):
            with suppress(ValueError, RecursionError):
                waiting.append(json.loads(item))
        elif isinstance(item, dict) and "SimplicialComplex" in str(item.get("_type")) and "data" not in item:
            complexes.append({**item, "_ns": "oscar"})
        elif isinstance(item, dict | list):
            waiting += reversed(item.values() if isinstance(item, dict) else item)
    if not complexes:
        kind = record.get("_type")
        kind = kind.get("name") if isinstance(kind, dict) else kind
        raise ParseError(f"this file of OSCAR's holds a {quoted(str(kind))}, not a SimplicialComplex")
    return complexes


def from_properties(properties: dict[str, Any]) -> Draft:
    _check_type(properties)
    is_oscar = properties.get("_ns") == "oscar"
    # OSCAR has the user's own numbers in INPUT_FACES.
    keys = ("INPUT_FACES", "FACETS") if is_oscar else ("FACETS", "INPUT_FACES")
    key = next((key for key in keys if properties.get(key) is not None), None)
    if key is None:
        raise ParseError("this polymake object has neither FACETS nor INPUT_FACES")
    rows = properties[key]
    if isinstance(rows, list) and rows and isinstance(rows[-1], dict) and rows[-1].keys() == {"cols"}:
        rows = rows[:-1]
    draft = from_lists("oscar" if is_oscar else "polymake", rows, key)
    if not isinstance(draft.values, np.ndarray) or draft.values.min() < 0:
        if "_type" not in properties and len(draft.values):
            raise ParseError(f"this looks like a polytope, and {_POLYTOPE}")
        raise ParseError(f"{key} must list simplices by the numbers of their vertices, from 0")
    # INPUT_FACES may leave gaps in its numbering. The other properties count the vertices in use.
    used, numbers = np.unique(draft.values, return_inverse=True)
    if key == "FACETS":
        numbers = draft.values
    labels = _labels(properties, int(numbers.max()) + 1, key == "FACETS", draft.notes)
    if labels is None and is_oscar and key == "FACETS":
        draft.values = numbers + 1  # as OSCAR shows them
    elif labels is not None:
        draft.values = np.array(labels, dtype=object)[numbers].tolist()
    points = _coordinates(properties.get("COORDINATES"), int(numbers.max()) + 1, draft.notes)
    if points is not None:
        names = labels or (
            list(range(is_oscar, len(points) + is_oscar)) if key == "FACETS" else used.tolist()
        )
        draft.coordinates = dict(zip(names, points.tolist(), strict=False))
    return draft


def _check_type(properties: dict[str, Any]) -> None:
    kind = str(properties.get("_type", "SimplicialComplex"))
    if re.search("Polytope|Cone", kind):
        raise ParseError(f"this is a polymake polytope, and {_POLYTOPE}")
    if not re.match(r"(topaz::)?(Geometric)?SimplicialComplex", kind):
        raise ParseError(f"this is a polymake {quoted(kind)}, not a SimplicialComplex")


def _sets(body: bytes, first_line: int) -> list[list[int]]:
    rows = []
    for line, text in enumerate(body.split(b"\n"), first_line):
        if text := text.partition(b"#")[0].strip(b" \t<>"):
            if b"{" not in text:
                raise ParseError(f"this looks like a polytope, and {_POLYTOPE}", line)
            if not re.fullmatch(rb"\{\s*+(?:[0-9]{1,18}+\b\s*+)*+\}", text):
                raise ParseError(f"{quoted(text)} is not a simplex such as {{0 1 2}}", line)
            rows.append(list(map(int, text[1:-1].split())))
    return rows


def _labels(properties: dict[str, Any], count: int, renumbered: bool, notes: list[str]) -> list[Label] | None:
    for key in ("VERTEX_LABELS", "VERTEX_INDICES")[: 1 + renumbered]:
        given = properties.get(key)
        if given is None:
            continue
        if isinstance(given, list) and len(given) >= count and set(map(type, given)) <= {int, str}:
            words = [check_unicode(str(label)) for label in given]
            if len(set(words)) == len(words) and all(words) and (renumbered or len(words) == count):
                return list(map(label_from_text, words))
        notes.append(f"did not use {key}, which does not give each vertex a label of its own")
    return None


def _coordinates(rows: Any, count: int, notes: list[str]) -> Array | None:
    if rows is None:
        return None
    with suppress(ArithmeticError, TypeError, ValueError):
        if set(map(type, rows)) == {list}:
            points = np.array([list(map(_rational, row)) for row in rows])
            if len(points) >= count and points.size and np.isfinite(points).all():
                return points
    notes.append("did not keep COORDINATES, which is not a dense row of numbers for each vertex")
    return None


def _rational(value: object) -> float:
    above, slash, below = str(value).partition("/")
    return int(above) / int(below) if slash else float(above)
