"""JSON objects: MANTRA's records, polymake's files, hypergraphs, and any object with a list of facets."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any, TypeVar

from morsedb.core.complexes.complex import BY_KIND
from morsedb.core.errors import LimitError
from morsedb.ingest.draft import Draft, ParseError, check_unicode, from_lists, quoted
from morsedb.ingest.lists import hypergraphs, polymake

D = TypeVar("D")
_KEYS = ("triangulation", "facets", "simplices")
_READ_KINDS = ("simplicial", "cubical")
_BLANK = re.compile(r"\s*")


def is_json_object(data: bytes, start: int) -> bool:
    return re.compile(rb'(?:\[\s*)?\{\s*"(?:[^"\\\n]|\\.)*+"\s*:').match(data, start) is not None


def parse_records(
    data: bytes, start: int, stem: str, cubes: Callable[[dict[str, Any]], D]
) -> Iterator[Draft | D]:
    """A draft of each record. `cubes` reads the record of a cubical complex."""
    objects = _values(("\n" * data.count(b"\n", 0, start)) + data[start:].decode())
    values = chain.from_iterable(map(polymake.unwrapped, objects))
    ahead = list(islice(values, 2))
    if not ahead:
        raise ParseError("there are no records")
    for number, record in enumerate(chain(ahead, values), 1):
        kind = str(record.get("kind")) if isinstance(record, dict) else ""
        if kind in BY_KIND and kind not in _READ_KINDS:  # any other word is the user's own remark
            raise ParseError(f"this is a {kind} complex, which morsedb does not read from JSON")
        if kind == "cubical":
            if "grid" not in record:
                raise ParseError(
                    "these are cubes without their grid, as in a certificate: export to json instead"
                )
            yield cubes(record)
            continue
        draft = _draft(record, "the object" if len(ahead) == 1 else f"record {number}")
        if draft.format == "mantra" or len(ahead) > 1:
            name = record.get("id", record.get("name", record.get("_id")))
            draft.name = check_unicode(str(name)) if isinstance(name, str | int) else ""
        if len(ahead) > 1:
            draft.name = draft.name or f"{stem}-{number}"
        yield draft


@contextmanager
def json_errors() -> Iterator[None]:
    """Report the failures of the json module as faults of the file."""
    try:
        yield
    except json.JSONDecodeError as error:
        if not error.doc[error.pos :].strip() or error.msg.startswith("Unterminated"):
            raise ParseError("the JSON ends too soon: the file may be truncated", error.lineno) from None
        raise ParseError(f"the JSON is faulty in column {error.colno}: {error.msg}", error.lineno) from None
    except RecursionError:
        raise LimitError("the JSON nests hundreds of levels deep; a complex needs four") from None
    except ParseError:
        raise
    except ValueError:
        raise ParseError("a number in the JSON has thousands of digits") from None


def _values(text: str) -> Iterator[Any]:
    """The items of an array, or objects end to end, one at a time: a census can be large."""
    decoder = json.JSONDecoder(object_pairs_hook=_object)

    def skip(at: int) -> int:
        blank = _BLANK.match(text, at)
        return blank.end() if blank else at

    at = skip(0)
    in_array = text.startswith("[", at)
    at = skip(at + in_array)
    with json_errors():
        while in_array or at < len(text):
            value, at = decoder.raw_decode(text, at)
            yield value
            at = skip(at)
            if in_array:
                if text[at : at + 1] not in (",", "]"):
                    raise json.JSONDecodeError("Expecting ',' or ']'", text, at)
                in_array, at = text[at] == ",", skip(at + 1)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        twice = next(key for key, value in pairs if record.pop(key, record) is record)
        raise ParseError(f"the key {quoted(twice)} comes twice in one object")
    return record


def _draft(record: object, what: str) -> Draft:
    if not isinstance(record, dict):
        raise ParseError(f"{what} is not a JSON object")
    if record.keys() & {"_ns", "FACETS", "INPUT_FACES"}:
        return polymake.from_properties(record)
    keys = [key for key in _KEYS if key in record]
    if not keys and "incidences" in record:
        return hypergraphs.from_hif(record)
    if not keys and "edge-dict" in record:
        return hypergraphs.from_xgi(record)
    if not keys and {"nodes", "multigraph"} <= record.keys():
        raise ParseError("this is a NetworkX graph: load it with node_link_graph for morsedb.read")
    if len(keys) != 1:
        raise ParseError(f"{what} must have exactly one of the keys {', '.join(_KEYS)}")
    format = "mantra" if keys == ["triangulation"] else "json"
    draft = from_lists(format, record[keys[0]], f"{keys[0]!r} in {what}")
    if (
        isinstance(draft.values, list)
        and {int, str} <= set(map(type, draft.values))
        and "f_vector" not in record
    ):
        text = next(label for label in draft.values if isinstance(label, str))
        draft.notes.append(f"the labels of {what} mix numbers with text, such as {quoted(text)}")
    if "vertices" in record:
        draft.notes.append(f"read {keys[0]!r} and not 'vertices': a vertex in no simplex is left out")
    return draft
