"""Read a graph of the user's own. All of it happens in read transactions."""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from typing import Any

from neo4j import Transaction

from morsedb.core.display import counted
from morsedb.core.errors import InputError, LimitError
from morsedb.core.limits import MAX_CELLS
from morsedb.core.runtime import progress
from morsedb.core.runtime.memory import uncollected
from morsedb.ingest.draft import naming, quoted
from morsedb.ingest.graphs.columns import SHAPE, Column, NodeTable
from morsedb.ingest.graphs.queried import SOURCE, QueriedGraph, graph_of
from morsedb.queries import projection
from morsedb.store.client.connection import Connection
from morsedb.store.errors import QueryError, ShortOfMemoryError, no_rows

_WRITES = "the query writes, but here it may only read. Nothing was changed. To write, use morsedb cypher"
_BATCH = 10_000
# The rows that the server may hold, so as to send them in blocks.
_HELD = 2_000_000
_NODE = "MATCH (n) WHERE elementId(n) = $id RETURN labels(n), keys(n)"


def read_graph(
    connection: Connection,
    query: str,
    parameters: Mapping[str, Any] | None,
    node_name: str,
    *,
    weight: str | bool = True,
    max_rows: int = MAX_CELLS,
) -> QueriedGraph:
    """`weight` is the one property of the relationships that is needed, or whether all are."""
    if not isinstance(query, str) or not query.strip():
        raise InputError(
            "the query is empty" if isinstance(query, str) else f"expected Cypher, not {query!r:.60}"
        )
    if not isinstance(node_name, str) or not node_name:
        raise InputError(f"node_name is the property that names each node, not {node_name!r:.60}")
    if not isinstance(parameters, Mapping | None):
        raise InputError(f"the parameters of a query are a dict, not {parameters!r:.60}")
    if word := re.match(r"\s*(EXPLAIN|PROFILE|SHOW)\b", query, re.IGNORECASE):
        raise InputError(f"a query that starts with {word[1]} gives no graph: {SHAPE}")
    wanted = weight if isinstance(weight, str) else None
    given = {**(parameters or {}), "morsedb_name": node_name, "morsedb_weight": wanted}
    properties = (
        projection.ONE_PROPERTY if wanted else projection.ALL_PROPERTIES if weight else projection.NO_PROPERTY
    )

    def read(tx: Transaction, is_held: bool) -> tuple[list[Column], NodeTable]:
        keys, nodes = _keys(tx, query, given), NodeTable(node_name, partial(_describe, connection))
        if (rows := projection.subquery(query, keys)) is None:
            raise InputError(f"the query must end with RETURN: {SHAPE}")
        send = partial(projection.in_blocks, most=min(max_rows, _HELD)) if is_held else projection.row_by_row
        columns = [Column(key, nodes, wanted) for key in keys]
        records = tx.run(send(rows, len(keys), properties), given)
        entries = chain.from_iterable(chain.from_iterable(chain.from_iterable(records)))
        with naming(SOURCE):
            while flat := list(islice(entries, 2 * len(keys) * _BATCH)):
                for i, column in enumerate(columns):
                    column.add(flat[2 * i :: 2 * len(keys)], flat[2 * i + 1 :: 2 * len(keys)])
                if columns[0].size > max_rows:
                    raise LimitError(
                        f"it returns more than {max_rows:,} rows: narrow it, or raise --max-cells"
                    )
        return columns, nodes

    connection.revive()
    columns: list[Column] = []
    try:
        with progress.task("Reading the graph"), uncollected():
            with suppress(ShortOfMemoryError):
                columns, nodes = connection.reading(partial(read, is_held=True), 10, shrinks=True)
            if not (columns and columns[0].size):
                columns, nodes = connection.reading(partial(read, is_held=False), _BATCH)
    except QueryError as error:
        if error.code.endswith("AccessMode"):  # a procedure that writes, though its plan does not say so
            raise InputError(_WRITES) from error
        if error.code.endswith("SyntaxError"):  # the query alone gives the place in the user's own text
            connection.reading(lambda tx: tx.run(query, given).keys(), 1)
        raise
    if not columns[0].size:
        [(count,)] = connection.read_rows("MATCH (n) RETURN count(n)")
        address = connection.address
        raise no_rows(None if address.private else address.uri, address.database, count)
    with naming(SOURCE):
        return graph_of(columns, nodes)


def _keys(tx: Transaction, query: str, parameters: dict[str, Any]) -> list[str]:
    """The columns, from the plan alone."""
    try:
        plan = tx.run(f"EXPLAIN {query}", parameters)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"Neo4j cannot take the query or one of its parameters: {error}") from error
    keys = list(plan.keys())
    if plan.consume().query_type != "r":
        raise InputError(_WRITES)
    if len(keys) not in (2, 3):
        listed = f" ({', '.join(map(quoted, keys[:6]))})" * bool(keys)
        raise InputError(f"the query returns {counted(len(keys), 'column')}{listed}: {SHAPE}")
    return keys


def _describe(connection: Connection, id: str) -> str:
    for labels, keys in connection.read_rows(_NODE, id=id):
        if "MorseDB" in labels:
            raise InputError(
                "it also finds the Cycle nodes that morsedb has stored: give its pattern labels and a "
                "type, as in (a:Town)-[r:ROAD]->(b:Town)"
            )
        shown = "".join(f":{label}" for label in sorted(labels))
        return f"({shown} {{{', '.join(sorted(keys)[:12])}}}) with the elementId {id}"
    return f"with the elementId {id}"
