"""The graph that the rows of a Cypher query describe."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn

import numpy as np

from morsedb.core.display import counted
from morsedb.core.errors import InputError
from morsedb.core.labels import rank_labels
from morsedb.core.provenance import ElementIds, UserNodes
from morsedb.core.types import Array, Ids, Mask
from morsedb.ingest.draft import ParseError, quoted
from morsedb.ingest.graphs.columns import (
    NO_RELATIONSHIP,
    NODES,
    RELATIONSHIPS,
    SHAPE,
    VALUES,
    Column,
    NodeTable,
)
from morsedb.ingest.graphs.network import Attribute, Network

SOURCE = "the query"
_ENDS = {"source", "target", "from", "to"}


class QueriedGraph:
    """This is a graph that `Database.read_graph` has read. Pass it to `flag_filtration` or `read`."""

    def __init__(self, network: Network) -> None:
        self._network = network

    def __repr__(self) -> str:
        return f"<QueriedGraph vertices={len(self._network.labels)} edges={len(self._network.ends)}>"


def network_of(graph: QueriedGraph, wanted: str | None) -> Network:
    """The graph for one use, which may add notes. `wanted` is the name of the weight."""
    network: Network = graph._network  # noqa: SLF001
    key = network.weight
    if wanted and key and wanted not in (key, "weight") and not re.search(rf"\.`?{re.escape(wanted)}\b", key):
        raise InputError(
            f"the weights of the query are its column {quoted(key)}, and not {quoted(wanted)}: "
            "return the weight last, or AS weight"
        )
    return replace(network, notes=list(network.notes))


def graph_of(columns: list[Column], nodes: NodeTable) -> QueriedGraph:
    """This uses up the columns and the nodes."""
    notes: list[str] = []
    first, second, *rest = _in_order(columns, notes)
    labels, node_ids, ends = _nodes(first, second, nodes) if first.kind == NODES else _values(first, second)
    if (is_lone := ends[:, 0] < 0).any():
        ends[is_lone] = ends[is_lone, ::-1]
    if (is_empty := ends[:, 0] < 0).any():
        keys = f"{quoted(first.key)} and {quoted(second.key)}"
        raise ParseError(f"both {keys} are null in row {is_empty.argmax() + 1:,}")
    listed, kept = Network(labels, ends, notes=notes, format="cypher"), ends[:, 1] >= 0
    weights: dict[str, Array] = {}
    refused: dict[str, Attribute] = {}
    ids = None
    if not rest:
        if first.kind == VALUES and not kept.all():
            lone = counted(int(np.count_nonzero(~kept)), "row")
            notes.append(f"read {lone} with a null as an isolated vertex, not as an edge to a nameless node")
    elif (third := rest[0]).kind == RELATIONSHIPS:
        ids, weights = third.ids, third.properties()
        refused = {key: partial(_refuse, listed, *example) for key, example in third.not_numbers.items()}
        kept = _relationship_rows(listed, third.hashes(), first.kind == VALUES)
        ids.chosen = None if kept.all() else np.flatnonzero(kept)
    else:
        if third.text is not None:
            key, text = quoted(third.key), quoted(third.text)
            raise ParseError(f"the column {key} should be the weight, and holds {text}: {SHAPE}")
        weights, listed.weight = {third.key: third.values()}, third.key
        if first.kind == VALUES:
            _check_isolated(listed, _is_given(weights[third.key]))
    rows = slice(None) if kept.all() else kept
    attributes = refused | {key: partial(_listed, values[rows]) for key, values in weights.items()}
    origin = UserNodes(labels, nodes.node_name, node_ids, ends[rows], ids)
    return QueriedGraph(replace(listed, ends=origin.ends, attributes=attributes, provenance=origin))


def _in_order(columns: list[Column], notes: list[str]) -> list[Column]:
    """The two ends, and then any weight."""
    for column in columns:
        if column.kind is None:
            raise ParseError(
                f"{quoted(column.key)} is null in every row: check the labels, types and properties"
            )
    if len(columns) == 3:
        weight = _weight_column(columns, notes)
        columns = [*(column for column in columns if column is not weight), weight]
    kinds = [column.kind for column in columns]
    if kinds[0] != kinds[1] or kinds[0] == RELATIONSHIPS or NODES in kinds[2:]:
        holds = ", ".join(f"{quoted(column.key)} holds {column.kind}" for column in columns)
        raise ParseError(f"{holds}: {SHAPE}")
    return columns


def _weight_column(columns: list[Column], notes: list[str]) -> Column:
    """The column that differs from the other two. Among plain values, their keys and types tell."""

    def odd_one(traits: Sequence[object]) -> Column | None:
        return next((columns[i] for i in range(3) if traits[i - 1] == traits[i - 2] != traits[i]), None)

    keys = [column.key.casefold() for column in columns]
    if column := (
        odd_one([column.kind == RELATIONSHIPS for column in columns])
        or odd_one([column.kind for column in columns])
        or odd_one([key == "weight" for key in keys])
        or (odd_one([key in _ENDS for key in keys]) if len(_ENDS & {*keys}) == 2 else None)
    ):
        return column
    by_type = odd_one([frozenset(column.types) for column in columns])
    has_text = any(str in column.types for column in columns)
    if by_type and str not in by_type.types and (has_text or float in by_type.types):
        return by_type
    # a.id and b.id are alike, and so are id(a) and id(b).
    alike = odd_one([re.sub(r"\w+(?=[.)])", "", key) for key in keys])
    if alike is not columns[2]:
        notes.append(
            f"took {quoted((alike or columns[2]).key)} as the weight, and the other columns as the ends"
        )
    return alike or columns[2]


def _relationship_rows(listed: Network, hashes: Array, are_plain: bool) -> Mask:
    """The rows that are edges. An undirected pattern gives each relationship twice."""
    ends, has_relationship = listed.ends, hashes != NO_RELATIONSHIP
    if are_plain:
        _check_isolated(listed, has_relationship)
    if apart := np.count_nonzero((ends[:, 1] >= 0) & ~has_relationship):
        listed.notes.append(f"found no edge in {counted(int(apart), 'row')} with a null relationship")
    is_edge = has_relationship & (ends[:, 1] >= 0)
    repeats = _repeats(ends, hashes) & is_edge
    listed.is_directed = bool(2 * repeats.sum() < np.count_nonzero(is_edge & (ends[:, 0] != ends[:, 1])))
    return np.asarray(is_edge & ~repeats)


def _nodes(first: Column, second: Column, nodes: NodeTable) -> tuple[Array, ElementIds, Ids]:
    """The labels and the element ids by rank, and the ranks in each row, with -1 for null."""
    labels, ranks = rank_labels(nodes.names())
    nodes.ids.chosen = np.argsort(ranks)
    codes = np.column_stack((first.codes(), second.codes()))
    return labels, nodes.ids, np.append(ranks, np.int32(-1))[codes]


def _values(first: Column, second: Column) -> tuple[Array, None, Ids]:
    columns = first.values(), second.values()
    names = np.column_stack(
        columns if columns[0].dtype == columns[1].dtype else [c.astype(object) for c in columns]
    )
    ends, is_given = np.full(names.shape, -1, np.int32), _is_given(names)
    labels, ends[is_given] = rank_labels(names[is_given])
    return labels, None, ends


def _is_given(values: Array) -> Mask:
    return (
        np.asarray(np.not_equal(values, np.array(None)))
        if values.dtype == object
        else np.ones(values.shape, bool)
    )


def _repeats(ends: Ids, hashes: Array) -> Mask:
    """Which rows have the relationship and the ends of an earlier row."""
    _, firsts, which = np.unique(hashes, return_index=True, return_inverse=True)
    earlier, pairs = firsts[which], np.sort(ends, axis=1)
    return np.asarray((earlier < np.arange(len(ends))) & (pairs[earlier] == pairs).all(axis=1))


def _check_isolated(listed: Network, is_edge: Mask) -> None:
    """Among plain values, a null may also be a property that a node lacks."""
    if (has_no_end := is_edge & (listed.ends[:, 1] < 0)).any():
        [name] = listed.labels[listed.ends[has_no_end.argmax(), :1]].tolist()
        raise ParseError(
            f"an edge at {name!r:.60} has null as its other end: a node may lack that property. "
            "For an isolated vertex the weight must be null too, or else return the nodes themselves"
        )


def _listed(values: Array) -> Any:
    return values.tolist() if values.dtype == object else values


def _refuse(listed: Network, row: int, value: object) -> NoReturn:
    raise ParseError(f"the weight of the edge {listed.edge(row)} is no number: {value!r:.60}")
