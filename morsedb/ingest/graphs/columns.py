"""The columns of a Cypher query's answer, gathered batch by batch into arrays.

Each entry arrives as two values. A node is its element id and its name, a relationship is its element id and
its properties, and anything else has no id.
"""

from array import array
from collections import defaultdict
from collections.abc import Callable
from itertools import chain, compress, count
from operator import methodcaller, not_
from typing import Any

import numpy as np

from morsedb.core.provenance import ElementIds
from morsedb.core.types import Array, Ids, Longs
from morsedb.ingest.draft import ParseError, quoted

NODES, RELATIONSHIPS, VALUES = "nodes", "relationships", "plain values"
SHAPE = "each row must have two nodes, and may have a relationship or a number, as in RETURN a, b, r"
#: The key under which the server sends the one property that is wanted.
WANTED = "morsedb_weight"
_NONE = type(None)
NO_RELATIONSHIP = hash(None)
_PLAIN = {int, float, str, _NONE}
_CYPHER_TYPES = {bool: "boolean", dict: "map"}


class NodeTable:
    """The nodes of all columns. Each gets a code, from 0 in the order in which they come."""

    def __init__(self, node_name: str, describe: Callable[[str], str]) -> None:
        """`describe` gives the node with an element id as Cypher shows it."""
        self.node_name, self._describe = node_name, describe
        self._codes: dict[Any, int] = defaultdict(count().__next__, {None: -1})
        self.ids = ElementIds()
        self._hashes = array("q")  # of the ids

    def add(self, ids: list[Any], names: list[Any]) -> Ids:
        """The code of each node, and -1 for null."""
        self._check_names(ids, names)
        codes = np.fromiter(map(self._codes.__getitem__, names), np.int32, len(names))
        distinct, firsts = np.unique(codes, return_index=True)
        new, hashes = firsts[distinct >= len(self._hashes)], _hashes(ids)
        self.ids.extend(list(map(ids.__getitem__, new.tolist())))
        self._hashes.frombytes(hashes[new].tobytes())
        if (is_twin := (np.frombuffer(self._hashes, np.int64)[codes] != hashes) & (codes >= 0)).any():
            at = int(is_twin.argmax())
            one, other = map(self._describe, (*self.ids.take(codes[at, None]), ids[at]))
            raise ParseError(
                f"two nodes have the {self.node_name} {names[at]!r:.60}: {one} and {other}. "
                "Give --node-name (node_name in Python) a property that tells all nodes apart"
            )
        return codes

    def names(self) -> list[Any]:
        """The name of each code. This uses the table up."""
        names = list(self._codes)[1:]
        self._codes.clear()
        return names

    def _check_names(self, ids: list[Any], names: list[Any]) -> None:
        if set(map(type, names)) <= _PLAIN and names.count(None) == ids.count(None) and "" not in names:
            return
        id, name = next(
            (id, name)
            for id, name in zip(ids, names, strict=True)
            if id and (name == "" or type(name) not in (int, float, str))
        )
        key = quoted(self.node_name)
        fault = f"has no property {key}" if name is None else f"has {name!r:.60} as its {key}"
        raise ParseError(
            f"the node {self._describe(id)} {fault}. Leave it out of the query, or give "
            "--node-name (node_name in Python) a property that is text or an integer on every node"
        )


class Column:
    """One column. Its `kind` is None for as long as it has only nulls."""

    def __init__(self, key: str, nodes: NodeTable, wanted: str | None) -> None:
        self.key, self.size = key, 0
        self.kind: str | None = None
        #: Of plain values: their types, and a text that is no number if there is one.
        self.types: set[type] = set()
        self.text: str | None = None
        self._nodes, self._wanted = nodes, wanted
        # Each part is the rows of one batch, under the number of its first row.
        self._parts: dict[int, Array] = {}
        self._properties: dict[str, dict[int, Array]] = defaultdict(dict)
        self.ids = ElementIds()  # of the relationships, with "" for null
        self._texts: dict[Any, Any] = {}
        #: For each property that cannot be a weight: a row that shows it, and its value there.
        self.not_numbers: dict[str, tuple[int, Any]] = {}

    def add(self, ids: list[Any], values: list[Any]) -> None:
        kind = self._kind_of(ids, values)
        if kind == NODES:
            self._parts[self.size] = self._nodes.add(ids, values)
        elif kind == RELATIONSHIPS:
            self._parts[self.size] = _hashes(ids)
            self._add_properties([record or {} for record in values] if None in ids else values)
        elif kind == VALUES:
            self.types |= set(map(type, values)) - {_NONE}
            if self.text is None and (at := _first_non_number(values)) is not None:
                self.text = values[at]
            # A name comes again with each of its edges, and is kept once.
            is_text = self.types == {str}
            self._parts[self.size] = _packed(
                list(map(self._texts.setdefault, values, values)) if is_text else values
            )
        if kind in (RELATIONSHIPS, None):
            self.ids.extend([id or "" for id in ids] if None in ids else ids)
        self.size += len(ids)

    def codes(self) -> Ids:
        return self._whole(self._parts, -1)

    def values(self) -> Array:
        return self._whole(self._parts, None)

    def hashes(self) -> Longs:
        """Of the ids of the relationships."""
        return self._whole(self._parts, NO_RELATIONSHIP)

    def properties(self) -> dict[str, Array]:
        """Each property of the relationships that may be a weight, with None for a gap."""
        return {key: self._whole(parts, None) for key, parts in self._properties.items()}

    def _kind_of(self, ids: list[Any], values: list[Any]) -> str | None:
        plain = set(map(type, compress(values, map(not_, ids)))) - {_NONE}
        entities = set(map(type, compress(values, ids)))
        if not plain <= _PLAIN:
            other = (plain - _PLAIN).pop()
            name = _CYPHER_TYPES.get(other, other.__name__.lower())
            raise ParseError(f"the column {quoted(self.key)} holds a {name}: {SHAPE}")
        seen = {VALUES: plain, RELATIONSHIPS: dict in entities, NODES: entities - {dict}}
        kinds = [kind for kind, is_there in seen.items() if is_there]
        if len(every := sorted({*kinds, *filter(None, [self.kind])})) > 1:
            raise ParseError(f"the column {quoted(self.key)} holds both {every[0]} and {every[1]}: {SHAPE}")
        self.kind = every[0] if every else None
        return kinds[0] if kinds else None

    def _add_properties(self, records: list[dict[str, Any]]) -> None:
        for key in dict.fromkeys(chain.from_iterable(records)):
            name = str(self._wanted) if key == WANTED else key
            if name in self.not_numbers or (key != WANTED and key.startswith("morsedb_")):
                continue
            values = list(map(methodcaller("get", key), records))
            if (at := _first_non_number(values)) is None:
                self._properties[name][self.size] = _packed(values)
            else:
                self.not_numbers[name] = self.size + at, values[at]
                self._properties.pop(name, None)

    def _whole(self, parts: dict[int, Array], gap: Any) -> Array:
        """The parts as one array, with `gap` in the rows that no part has. This uses the parts up."""
        types = {part.dtype for part in parts.values()}
        has_gaps = sum(map(len, parts.values())) < self.size
        # Mixed numbers stay objects, so that no integer is rounded here.
        is_mixed = gap is None and (has_gaps or len(types) > 1)
        whole = np.empty(self.size, object if is_mixed else np.result_type(*types or [np.int32]))
        if has_gaps:
            whole[:] = gap
        while parts:
            start, part = parts.popitem()
            whole[start : start + len(part)] = part
        return whole


def _hashes(ids: list[Any]) -> Longs:
    return np.fromiter(map(hash, ids), np.int64, len(ids))


def _packed(values: list[Any]) -> Array:
    return np.array(values, None if set(map(type, values)) in ({int}, {float}) else object)


def _first_non_number(values: list[Any]) -> int | None:
    """Digits as text count as a number, since LOAD CSV stores them so."""
    if set(map(type, values)) <= {int, float, _NONE}:
        return None
    for at, value in enumerate(values):
        if type(value) not in _PLAIN:
            return at
        try:
            if value not in (None, "", "NA"):
                float(value)
        except ValueError:
            return at
    return None
