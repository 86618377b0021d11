"""Write and delete the Simplex or Cell nodes and FACET relationships of a complex."""

import hashlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.cubes import Cubes
from morsedb.core.runtime import progress
from morsedb.core.types import Array, Floats, Label
from morsedb.store.client import capacity
from morsedb.store.client.connection import Connection
from morsedb.store.client.throttle import split
from morsedb.store.header import BLOCK, CELLS, LABELS, relabelled
from morsedb.store.writer import Batch, Writer

# Nodes and relationships in one transaction.
BATCH = 20_000
NAMED = "MATCH (s:Simplex {complex: $name}) USING INDEX SEEK s:Simplex(complex)"
# Cells that someone added with Cypher. They have no morsedb_id until the next match gives them one.
ADDED = f"{NAMED} WHERE s.morsedb_id IS NULL AND s.vertices IS NOT NULL"
# Anyone can give a cell any number of relationships, so the cells go only once those are gone.
_DELETE = """{} WITH collect(s) AS cells
CALL (cells) {{
  UNWIND cells AS s MATCH (s)-[r]-() WITH r LIMIT $limit DELETE r RETURN count(*) = $limit AS more
}}
FOREACH (s IN CASE WHEN more THEN [] ELSE cells END | DETACH DELETE s)
RETURN more{}
"""
_EXTENT = f"{CELLS} RETURN s.morsedb_id ORDER BY s.morsedb_id {{}} LIMIT 1"


class Content(NamedTuple):
    """A complex as the graph will hold it."""

    complex: Cells
    labels: Array  # of the vertices
    values: Array | None  # of the cells
    facts: dict[str, Any]  # for the Complex node

    @property
    def label(self) -> str:
        return LABELS[isinstance(self.complex, Cubes)]

    def size_on_disk(self) -> int:
        node = capacity.NODE + capacity.PROPERTY_RECORD * (self.values is not None)
        return len(self.complex) * node + len(self.complex.hasse.down) * capacity.RELATIONSHIP


class Level(NamedTuple):
    """Cells of one dimension, each to become a node."""

    dim: int
    rows: Array  # the vertices of each: places in `labels`, or without those the labels themselves
    labels: Array | None
    values: Array | None
    points: Floats | None

    def vertices(self, part: slice) -> list[list[Label]]:
        return list((self.rows[part] if self.labels is None else self.labels[self.rows[part]]).tolist())


class Below(NamedTuple):
    """The FACET relationships of a level."""

    facets: Array  # a row of cell numbers for each cell
    signs: list[int]
    first_id: int


def describe(complex: Cells) -> dict[str, Any]:
    """What the Complex node says of its cells. The fingerprint ties stored matchings to them."""
    digest = hashlib.sha256(repr(complex.f_vector).encode())
    for rows in complex.rows:
        digest.update(np.ascontiguousarray(rows, "<i4").data)
    return {"dim": complex.dim, "f_vector": list(complex.f_vector), "fingerprint": digest.hexdigest()}


def write(writer: Writer, content: Content, first_id: int, name: str | None) -> None:
    """With no `name` the cells are staged: no query for the complex sees them."""
    complex, hasse = content.complex, content.complex.hasse
    with progress.task(f"Writing {writer.name}", len(complex) + len(hasse.down)) as advance:
        for dim, rows in enumerate(complex.rows):
            own = hasse.level(dim)
            numbers = None if content.values is None else content.values[own]
            level = Level(dim, rows, content.labels, numbers, None if dim else complex.coordinates)
            below = (
                Below(hasse.facets(dim), hasse.signs_below(dim, hasse.offsets[dim, None]).tolist(), first_id)
                if dim
                else None
            )
            writer.write(batches(level, content.label, first_id + own.start, name, below), advance)


def publish(writer: Writer) -> None:
    """Give staged cells the name of their complex."""
    header = writer.header
    query = header.fit(f"{CELLS} SET s.complex = $name")
    with progress.task(f"Switching to the new {writer.name}", header.id_count) as advance:
        writer.write(Batch.over(query, header.ids, BATCH, False, name=header.name), advance)


def delete(writer: Writer, first_id: int) -> None:
    """Delete whatever a block of ids holds."""
    for label in LABELS:
        _delete(writer, first_id, label)


def _delete(writer: Writer, first_id: int, label: str) -> None:
    extent, query = relabelled(_EXTENT, label), relabelled(_DELETE.format(CELLS, ""), label)
    block = {"low": first_id, "high": first_id + BLOCK}
    ends = [
        row[0] for order in ("ASC", "DESC") for row in writer.connection.rows(extent.format(order), **block)
    ]
    if not ends:
        return
    # From the top down, each cell has lost its cofacets by its turn, so most batches take one transaction.
    ids = range(int(ends[-1]), int(ends[0]) - 1, -1)
    with progress.task(f"Deleting cells of {writer.name}", len(ids)) as advance:
        writer.write(Batch.over(query, ids, BATCH // 4, True), advance)


def delete_added(writer: Writer) -> None:
    _delete_all(writer, ADDED)


def delete_named(writer: Writer) -> None:
    _delete_all(writer, f"{NAMED} WHERE s.vertices IS NOT NULL")


def _delete_all(writer: Writer, found: str) -> None:
    query = _DELETE.format(f"{found} WITH s LIMIT $limit / 4 + 1", " OR size(cells) > $limit / 4")
    for label in LABELS:
        if writer.connection.rows(relabelled(f"{found} RETURN 1 LIMIT 1", label), name=writer.name):
            writer.write([Batch.draining(relabelled(query, label), name=writer.name)])


def count_named(connection: Connection, name: str, label: str) -> int:
    return int(connection.rows(relabelled(f"{NAMED} RETURN count(s)", label), name=name)[0][0])


def count_with_vertices(connection: Connection, name: str, label: str) -> int:
    """A node with no vertices is the user's own. Telling those apart is slower than `count_named`."""
    query = relabelled(f"{NAMED} WHERE s.vertices IS NOT NULL RETURN count(s)", label)
    return int(connection.rows(query, name=name)[0][0])


def count_added(connection: Connection, name: str, label: str) -> int:
    return int(connection.rows(relabelled(f"{ADDED} RETURN count(s)", label), name=name)[0][0])


def batches(
    level: Level, label: str, first: int, name: str | None, below: Below | None = None
) -> Iterator[Batch]:
    signs = below.signs if below else []
    query = _create(level.dim, label, signs, level.values is not None)

    def parameters(cells: range) -> dict[str, Any]:
        part = slice(cells.start, cells.stop)
        given: dict[str, Any] = {"name": name, "first": first + cells.start, "vertices": level.vertices(part)}
        if level.values is not None:
            given["values"] = level.values[part].tolist()
        if below:
            ids, places = np.unique(below.facets[part], return_inverse=True)
            given["ids"] = (ids.astype(np.int64) + below.first_id).tolist()
            given["places"] = places.reshape(-1, len(signs)).tolist()
        else:
            given["points"] = None if level.points is None else level.points[part].tolist()
        return given

    weight = 1 + len(signs)
    for cells in split(range(len(level.rows)), BATCH // max(weight, 2)):
        yield Batch(query, cells, parameters, weight)


def looked_up(label: str, ids: str = "ids") -> str:
    """A clause that gives the nodes with the ids in a parameter, as a list of that name."""
    return (
        f"CALL () {{ UNWIND ${ids} AS id "
        f"MATCH (f:{label} {{morsedb_id: id}}) USING INDEX SEEK f:{label}(morsedb_id) WITH collect(f) AS fs "
        # Should one have gone missing, the list would slip. Without a list, CREATE fails instead.
        f"RETURN CASE size(fs) WHEN size(${ids}) THEN fs END AS {ids} }}"
    )


def _create(dim: int, label: str, signs: list[int], has_values: bool) -> str:
    """Each cell is made together with its relationships, and each facet is looked up once a batch."""
    each = "UNWIND range(0, size($vertices) - 1) AS i"
    cell = f"s:{label}:Dim{dim} {{complex: $name, dim: {dim}, morsedb_id: $first + i, vertices: $vertices[i]"
    cell += ", value: $values[i]" * has_values
    if not signs:
        return f"{each} CREATE ({cell}, coordinates: $points[i]}})"
    names = ", ".join(f"ids[$places[i][{j}]] AS f{j}" for j in range(len(signs)))
    edges = ", ".join(
        f"(s)-[:FACET {{dim: {dim}, sign: {sign}, orientation: 'down'}}]->(f{j})"
        for j, sign in enumerate(signs)
    )
    return f"{looked_up(label)} {each} WITH i, {names} CREATE ({cell}}}), {edges}"
