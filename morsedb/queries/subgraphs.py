"""The database as a py2neo Graph, and a complex or a result as a Subgraph. Only this module knows py2neo."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from neo4j.graph import Node, Path, Relationship

from morsedb.core.errors import InputError, LimitError, missing_extra
from morsedb.queries import library
from morsedb.queries.library.run import run
from morsedb.store.layouts import StorageLayout
from morsedb.store.store import Store

# A Python object for each node and relationship takes about a kilobyte.
_MAX_CELLS = 200_000
_CELLS = "MATCH (s:Simplex {complex: $complex}) USING INDEX SEEK s:Simplex(complex) RETURN s"
_AMONG = """
UNWIND $ids AS id MATCH (s) WHERE elementId(s) = id
MATCH (s)-[r]->() RETURN r
"""
_NODES = "UNWIND $ids AS id MATCH (s) WHERE elementId(s) = id RETURN s"


def graph(store: Store) -> Any:
    py2neo = _py2neo("a py2neo Graph")
    store.connection.revive()
    address = store.connection.address
    return py2neo.Graph(address.uri, auth=(address.username, address.password or ""), name=address.database)


def subgraph(store: Store, name: str | None, query: str | None, parameters: Mapping[str, Any]) -> Any:
    """The nodes found, and the relationships found or, if there are none, all those between the nodes."""
    py2neo = _py2neo("a Subgraph")
    entities = list(_entities(_records(store, name, query, parameters)))
    nodes = {entity.element_id: entity for entity in entities if isinstance(entity, Node)}
    returned = {entity.element_id: entity for entity in entities if isinstance(entity, Relationship)}
    # A relationship that comes alone brings only the ids of its ends.
    ends = {end for relationship in returned.values() for end in _ends(relationship)}
    nodes |= {node.element_id: node for (node,) in store.connection.rows(_NODES, ids=[*ends - nodes.keys()])}
    if not nodes:
        raise InputError("the query found no nodes, and a py2neo Subgraph cannot be empty")
    relationships = returned.values() or [r for (r,) in store.connection.rows(_AMONG, ids=list(nodes))]
    copies = {key: py2neo.Node(*node.labels) for key, node in nodes.items()}
    for key, copy in copies.items():
        copy.update(dict(nodes[key]))
    links = []
    for relationship in relationships:
        start, end = _ends(relationship)
        if end in copies:
            links.append(py2neo.Relationship(copies[start], relationship.type, copies[end]))
            links[-1].update(dict(relationship))
    return py2neo.Subgraph(copies.values(), links)


def _py2neo(purpose: str) -> Any:
    try:
        import py2neo
    except ImportError:
        raise missing_extra("py2neo", purpose) from None
    return py2neo


def _records(store: Store, name: str | None, query: str | None, parameters: Mapping[str, Any]) -> list[Any]:
    def cells(layout: StorageLayout) -> list[Any]:
        layout.require_hasse("a Subgraph of the complex")
        if sum((header := layout.header).f_vector) > _MAX_CELLS:
            raise LimitError(f"'{header.name}' has more than {_MAX_CELLS:,} cells: give a query for a part")
        return store.connection.rows(header.fit(_CELLS), complex=header.name)

    if query is None:
        if parameters:
            raise InputError(f"the parameter {next(iter(parameters))} needs a query")
        return store.ask(name, cells)
    if not isinstance(query, str) or len(query.split()) == 1:
        return list(run(store, library.find(query).name, name, parameters)[0].records)
    if "complex" not in parameters and (name is not None or "$complex" in query):
        parameters = {**parameters, "complex": store.info(name).name}
    return list(store.cypher(query, parameters).records)


def _entities(values: Iterable[Any]) -> Iterator[Node | Relationship]:
    for value in values:
        if isinstance(value, Node | Relationship):
            yield value
        elif isinstance(value, Path):
            yield from value.nodes
            yield from value.relationships
        elif isinstance(value, list | tuple | dict):  # a record is a tuple
            yield from _entities(value.values() if isinstance(value, dict) else value)


def _ends(relationship: Relationship) -> list[str]:
    return [node.element_id for node in relationship.nodes if node is not None]
