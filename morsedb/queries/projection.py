"""Wrap a user's query, so that the server sends the ids and names of its nodes and not the nodes."""

import re

from morsedb.ingest.graphs.columns import WANTED

_OPAQUE = re.compile(r"""//[^\n]*|/\*.*?\*/|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`""", re.DOTALL)
_OPTIONS = re.compile(r"\s*CYPHER\b(?:\s+\d+)?(?:\s+\w+\s*=\s*\w+)*", re.IGNORECASE)
_ITEMS = re.compile(
    r"(?<![.:$\w])RETURN\b\s*(?:DISTINCT\b)?(.*?)(?=(?<![.:$\w])(?:ORDER\s+BY|UNION)\b|\Z)",
    re.IGNORECASE | re.DOTALL,
)
_ITEM_END = re.compile(r"\s*(?:,|\Z|(?:ORDER|SKIP|OFFSET|LIMIT|UNION)\b)", re.IGNORECASE)
_ENTRY = """
  CASE WHEN {0} IS :: NODE | RELATIONSHIP THEN elementId({0}) END,
  CASE WHEN {0} IS :: NODE THEN {0}[$morsedb_name] WHEN {0} IS :: RELATIONSHIP THEN {1} ELSE {0} END"""
#: What is sent of a relationship. One that lacks the weight sends all, so that an error can list the choices.
ALL_PROPERTIES, NO_PROPERTY = "properties({0})", "{{}}"
ONE_PROPERTY = (
    "CASE WHEN {0}[$morsedb_weight] IS NULL THEN properties({0}) "
    f"ELSE {{{{{WANTED}: {{0}}[$morsedb_weight]}}}} END"
)


def projected(query: str, keys: list[str], properties: str) -> str | None:
    """A query whose rows are one list, with two values for each of the `keys`. None if there is no RETURN."""
    code = _top_level(query).rstrip().removesuffix(";")
    start = options.end() if (options := _OPTIONS.match(code)) else 0
    if not (clauses := list(_ITEMS.finditer(code))):
        return None
    body = query[: len(code)]
    # In a subquery each column needs a name. The key of a column with no name is its own text.
    items = [
        item for clause in clauses for item in re.compile(r"[^,\s][^,]*").finditer(code, *clause.span(1))
    ]
    for item in reversed(items):
        for key in keys:
            if body.startswith(key, item.start()) and _ITEM_END.match(code, end := item.start() + len(key)):
                body = f"{body[:end]} AS {_name(key)}{body[end:]}"
                break
    # The list hides the type of a column, which the planner would hold against the functions of other types.
    columns = ", ".join(f"[{_name(key)}, 0][0] AS morsedb_{i}" for i, key in enumerate(keys))
    entries = ",".join(
        _ENTRY.format(f"morsedb_{i}", properties.format(f"morsedb_{i}")) for i in range(len(keys))
    )
    return f"{body[:start]}\nCALL () {{\n{body[start:]}\n}}\nWITH {columns}\nRETURN [{entries}] AS entries"


def _name(key: str) -> str:
    return "`" + key.replace("`", "``") + "`"


def _top_level(query: str) -> str:
    """The query with spaces for its comments, and # for each character in quotes or brackets."""
    code = _OPAQUE.sub(lambda match: (" " if match[0][0] == "/" else "#") * len(match[0]), query)
    parts, depth = [], 0
    for part in re.split(r"([][(){}])", code):
        depth += part in ("(", "[", "{")
        parts.append("#" * len(part) if depth else part)
        depth -= part in (")", "]", "}")
    return "".join(parts)
