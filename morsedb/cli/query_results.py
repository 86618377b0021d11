"""Print what a Cypher query returns: as a table that people can read, as JSON or as CSV."""

import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

from neo4j import EagerResult
from neo4j.graph import Node, Path, Relationship

from morsedb.cli import output
from morsedb.core.labels import format_cell
from morsedb.exports.tables import Table


def show(result: EagerResult, as_json: bool, as_csv: bool = False, axes: bool = False) -> None:
    if as_csv:
        if result.keys:
            output.emit_csv(Table(result.keys, map(as_fields, result.records)), axes)
    elif as_json:
        output.emit_json([jsonable(dict(zip(result.keys, record, strict=True))) for record in result.records])
    elif result.keys:
        output.table(result.keys, ([readable(value) for value in record] for record in result.records))
    counters = result.summary.counters
    changes = [
        f"{name.replace('_', ' ')}: {n:,}" for name, n in vars(counters).items() if type(n) is int and n
    ]
    if changes:
        output.note(", ".join(changes))
    if (plan := result.summary.profile or result.summary.plan) and not (as_json or as_csv):
        output.say(str(plan.get("args", {}).get("string-representation", "")))


def readable(value: Any, *, quoted: bool = False) -> str:
    """A value as text. A cell is (1,2,5), or (1,2,5 critical). Other values look as they do in Cypher."""
    if isinstance(value, Node):
        if _is_cell(value):
            return f"({format_cell(value['vertices'])}{' critical' if 'Critical' in value.labels else ''})"
        return f"({_entity(sorted(value.labels), value)})"
    if isinstance(value, Relationship):
        return f"[{_entity([value.type], value)}]"
    if isinstance(value, Path):
        text = readable(value.start_node)
        for before, step, after in zip(value.nodes, value.relationships, value.nodes[1:], strict=False):
            arrow = "-[:{}]->" if step.start_node == before else "<-[:{}]-"
            text += arrow.format(step.type) + readable(after)
        return text
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {readable(value[key], quoted=True)}" for key in sorted(value)) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(readable(item, quoted=True) for item in value) + "]"
    if isinstance(value, bytes | bytearray):
        return f"<{len(value):,} bytes>"
    if value is None or isinstance(value, bool) or (quoted and isinstance(value, str)):
        return json.dumps(value, ensure_ascii=False)
    return str(value)


def jsonable(value: Any) -> Any:
    """A value for JSON. A node or relationship is its properties, and a path its nodes and types."""
    if isinstance(value, Path):
        steps = zip(value.relationships, value.nodes[1:], strict=True)
        return [
            jsonable(value.start_node),
            *(part for step, node in steps for part in (step.type, jsonable(node))),
        ]
    if isinstance(value, Mapping):
        return {key: jsonable(item) for key, item in value.items()}
    if isinstance(value, list) or type(value) is tuple:
        return list(map(jsonable, value))
    if isinstance(value, bytes | bytearray):
        return value.hex()
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    return value if value is None or isinstance(value, int | float | str) else str(value)


def as_fields(record: Iterable[Any]) -> list[Any]:
    """A record as fields of a CSV. A cell is its vertices, and a path is the list of its nodes."""

    def field(value: Any) -> Any:
        if _is_cell(value):
            return value["vertices"]
        if isinstance(value, Path | list) or type(value) is tuple:
            return list(map(field, value.nodes if isinstance(value, Path) else value))
        return value if isinstance(value, float) else jsonable(value)

    return list(map(field, record))


def _is_cell(value: Any) -> bool:
    is_labelled = isinstance(value, Node) and not value.labels.isdisjoint(("Simplex", "Cell"))
    return is_labelled and isinstance(value.get("vertices"), list)


def _entity(names: list[str], entity: Node | Relationship) -> str:
    properties = readable(dict(entity)) if len(entity) else ""
    return f"{''.join(f':{name}' for name in names)} {properties}".strip()
