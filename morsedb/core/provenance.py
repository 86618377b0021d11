"""Where in Neo4j a complex or a filtration was read, so that its loops can be tied to the nodes there."""

from typing import NamedTuple

from morsedb.core.types import Array, Floats, Ids


class UserNodes(NamedTuple):
    """The answer of a user's query. Element ids are bytes."""

    labels: Array  # sorted
    node_name: str  # the property that has each label
    node_ids: Array | None  # by rank; None if the rows held plain values
    ends: Ids  # two ranks for each edge as it was listed
    relationship_ids: Array | None  # for each of these edges; None if the rows held no relationships
    entry_order: Floats | None = None  # for each of these edges; of parallel edges, the lowest enters first


class StoredComplex(NamedTuple):
    name: str
    ingested: object  # a replacement changes it


Provenance = UserNodes | StoredComplex
