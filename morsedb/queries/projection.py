"""Wrap a user's query, so that the server sends the ids and names of its nodes and not the nodes."""

import re

from morsedb.ingest.graphs.columns import WANTED

_OPAQUE = re.compile(r"""//[^\r\n]*|/\*.*?\*/|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`""", re.DOTALL)
_OPTIONS = re.compile(r"\s*CYPHER\b(?:\s+\d+)?(?:\s+\w+\s*=\s*\w+)*", re.IGNORECASE)
_ITEMS = re.compile(
    r"(?<![.:$\w])RETURN\b\s*(?:DISTINCT\b)?(.*?)(?=(?<![.:$\w])(?:ORDER\s+BY|UNION)\b|\Z)",
    re.IGNORECASE | re.DOTALL,
)
_ITEM_END = re.compile(r"\s*(?:,|\Z|(?:ORDER|SKIP|OFFSET|LIMIT|UNION)\b)", re.IGNORECASE)
_BLOCK = 1_000
_ENTRY = """
  CASE WHEN {0} IS :: NODE | RELATIONSHIP THEN elementId({0}) END,
  CASE WHEN {0} IS :: NODE THEN {0}[$morsedb_name] WHEN {0} IS :: RELATIONSHIP THEN {1} ELSE {0} END"""
#: What is sent of a relationship. One that lacks the weight sends all, so that an error can list the choices.
ALL_PROPERTIES, NO_PROPERTY = "properties({0})", "{{}}"
ONE_PROPERTY = (
    "CASE WHEN {0}[$morsedb_weight] IS NULL THEN properties({0}) "
    f"ELSE {{{{{WANTED}: {{0}}[$morsedb_weight]}}}} END"
)


def subquery(query: str, keys: list[str]) -> str | None:
    """Clauses that end with a list `row` for each row of `query`. None if the query has no RETURN."""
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
    # The last two hide the types of the columns, which the planner would hold against the other cases.
    return (
        f"{body[:start]}\nCALL () {{\n{body[start:]}\n}}\nWITH [{', '.join(map(_name, keys))}, 0, ''] AS row"
    )


def row_by_row(rows: str, width: int, properties: str) -> str:
    """A record for each row of a `subquery`. Its one value is a list of rows, and a row has two values
    for each column.
    """
    return f"{rows} RETURN [[{_entries(width, properties)}]]"


def in_blocks(rows: str, width: int, properties: str, most: int) -> str:
    """The same with many rows in a record, or nothing if there are more than `most`.

    The driver's time goes by records. But the server has to hold a reference to each node and relationship.
    """
    block = f"[row IN rows[start..start + {_BLOCK}] | [{_entries(width, properties)}]]"
    return (
        f"{rows} LIMIT {most + 1} WITH collect(row) AS rows WHERE size(rows) <= {most}\n"
        f"UNWIND range(0, size(rows) - 1, {_BLOCK}) AS start RETURN {block}"
    )


def _entries(width: int, properties: str) -> str:
    return ",".join(_ENTRY.format(f"row[{i}]", properties.format(f"row[{i}]")) for i in range(width))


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
