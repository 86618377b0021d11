"""The rows of a user's query as plain Python values."""

from collections.abc import Mapping
from typing import Any

from neo4j import EagerResult
from neo4j.graph import Node, Path, Relationship


class Step(tuple[dict[str, Any], str, dict[str, Any]]):
    """A relationship: its start, its type and its end. A node is empty unless the query returns it too."""

    properties: dict[str, Any]

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, properties={self.properties!r})"


class Type(str):
    """The type of a relationship, as it stands between the nodes of a path."""

    properties: dict[str, Any]


def plain_rows(result: EagerResult) -> list[dict[str, Any]]:
    return [dict(zip(result.keys, map(_plain, record), strict=True)) for record in result.records]


def _plain(value: Any) -> Any:
    if isinstance(value, Relationship):
        step = Step((dict(value.start_node or {}), value.type, dict(value.end_node or {})))
        step.properties = dict(value)
        return step
    if isinstance(value, Path):
        items: list[Any] = [dict(value.start_node)]
        for relationship, node in zip(value.relationships, value.nodes[1:], strict=True):
            items += [Type(relationship.type), dict(node)]
            items[-2].properties = dict(relationship)
        return items
    if isinstance(value, Node | Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return list(map(_plain, value)) if isinstance(value, list) else value
