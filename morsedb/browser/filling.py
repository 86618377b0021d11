"""A library query as Browser's editor takes it: with literals for its parameters."""

import re
from collections.abc import Mapping
from importlib.resources import files
from textwrap import indent

from morsedb.queries import library
from morsedb.store.header import Header

_DEFAULT = re.compile(r"coalesce\(\$\w+, (\d+)\)")
_DRAWN_AS = {"through": "loops"}
_UNLESS_NULL = re.compile(r"\(\$\w+ IS NULL OR (.*)\)$|\$\w+ IS NULL OR (.*)")


def literal(value: object) -> str:
    """A Cypher literal, for Browser's editor, which takes no parameters from outside."""
    if isinstance(value, list):
        return "[" + ", ".join(map(literal, value)) + "]"
    if not isinstance(value, str):
        return "null" if value is None else str(value)
    return "'" + "".join(map(_escaped, value)) + "'"


def filled(query_name: str, values: Mapping[str, object], header: Header) -> str:
    """The text of a query under its summary, with `values` in place of its parameters.

    An optional parameter gets its value, or else its default. If it has no default, its line becomes a
    comment with an example.
    """
    query = library.find(query_name)
    query = (header.compact and query.on_compact) or query
    text = query.text if query.needs_loops else query.text_for(header.label)
    if "count" in values:
        text = _DEFAULT.sub(f"coalesce($count, {values['count']})", text)
    lines = (line for line in text.splitlines() if not line.lstrip().startswith("//"))
    code = "\n".join(_explained(line, query.optional) for line in lines)
    # A file of the same name here adds what Browser needs to draw the answer.
    if (drawn := files(__package__) / f"{_DRAWN_AS.get(query_name, query_name)}.cypher").is_file():
        code = drawn.read_text(encoding="utf-8").rstrip().replace("$query", indent(code, "  "))
    return f"// {query.summary}\n" + re.sub(r"\$(\w+)", lambda match: literal(values[match[1]]), code)


def _explained(line: str, optional: Mapping[str, str]) -> str:
    """A line of a query, with a comment on the optional parameter in it."""
    meaning = next((optional[key] for key in re.findall(r"\$(\w+)", line) if key in optional), None)
    if meaning is None:
        return line
    if _DEFAULT.search(line):
        return _DEFAULT.sub(r"\1", line) + f"  // {meaning}"
    code = _UNLESS_NULL.sub(r"\1\2", line.strip())
    return f"// {code}  // optional, {meaning}: delete the first //"


def _escaped(character: str) -> str:
    if character in "\\'":
        return "\\" + character
    # Browser cuts a query in its address at & or #, decodes + and %, and splits statements at ;.
    if character in "&#+%;" or not character.isprintable():
        return "".join(f"\\u{unit}" for unit in character.encode("utf-16-be").hex(" ", 2).split())
    return character
