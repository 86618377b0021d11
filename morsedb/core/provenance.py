"""Where in Neo4j a complex or a filtration was read, so that its loops can be tied to the nodes there."""

import zlib
from typing import NamedTuple

import numpy as np

from morsedb.core.types import Array, Floats, Ids


class ElementIds:
    """A list of Neo4j's element ids. They differ in only a few characters, so they are kept compressed."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []
        self._starts = [0]
        #: The places in the list of the ids that count, in their order. None stands for all.
        self.chosen: Array | None = None

    def extend(self, ids: list[str]) -> None:
        if ids:
            self._parts.append(zlib.compress("\n".join(ids).encode(), 1))
            self._starts.append(self._starts[-1] + len(ids))

    def take(self, indices: Array) -> list[str]:
        places = indices if self.chosen is None else self.chosen[indices]
        parts, ids = np.searchsorted(self._starts, places, "right") - 1, np.empty(len(places), object)
        for part in np.unique(parts).tolist():
            texts = np.array(zlib.decompress(self._parts[part]).decode().split("\n"), object)
            ids[parts == part] = texts[places[parts == part] - self._starts[part]]
        return list(ids)


class UserNodes(NamedTuple):
    """The answer of a user's query."""

    labels: Array  # sorted
    node_name: str  # the property that has each label
    node_ids: ElementIds | None  # by rank; None if the rows held plain values
    ends: Ids  # two ranks for each edge as it was listed
    relationship_ids: ElementIds | None  # for each of these edges; None if the rows held no relationships
    entry_order: Floats | None = None  # for each of these edges; of parallel edges, the lowest enters first


class StoredComplex(NamedTuple):
    name: str
    ingested: object  # a replacement changes it


Provenance = UserNodes | StoredComplex
