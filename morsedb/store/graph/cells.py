"""Write and delete the Simplex or Cell nodes and FACET relationships of a complex."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from morsedb.core.cells import Cells
from morsedb.core.grids.cubes import Cubes
from morsedb.core.runtime import progress
from morsedb.core.types import Array
from morsedb.core.values.values import Values
from morsedb.store.client import room
from morsedb.store.client.connection import Connection
from morsedb.store.client.throttle import split
from morsedb.store.graph import labels, values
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


def content_of(space: Cells | Values) -> Content:
    """It refuses what cannot be stored."""
    complex = space.cells if isinstance(space, Values) else space
    label_type, stored = labels.encode(complex)
    facts = {
        **describe(complex),
        "label_type": label_type,
        "id_count": len(complex),
        "morse_complex": False,
        "grid": json.dumps(asdict(complex.grid)) if isinstance(complex, Cubes) else None,
        "values": values.describe(space) if isinstance(space, Values) else None,
    }
    return Content(complex, stored, values.encode(space) if isinstance(space, Values) else None, facts)


def describe(complex: Cells) -> dict[str, Any]:
    """What the Complex node says of its cells. The fingerprint ties stored matchings to them."""
    digest = hashlib.sha256(repr(complex.f_vector).encode())
    for rows in complex.rows:
        digest.update(np.ascontiguousarray(rows, "<i4").data)
    return {"dim": complex.dim, "f_vector": list(complex.f_vector), "fingerprint": digest.hexdigest()}


def size_on_disk(content: Content) -> int:
    complex, node = content.complex, room.NODE + room.PROPERTY_RECORD * (content.values is not None)
    return len(complex) * node + len(complex.hasse.down) * room.RELATIONSHIP


def write(writer: Writer, content: Content, first_id: int, name: str | None) -> None:
    """With no `name` the cells are staged: no query for the complex sees them."""
    complex = content.complex
    with progress.task(f"Writing {writer.name}", len(complex) + len(complex.hasse.down)) as advance:
        for dim in range(complex.dim + 1):
            writer.write(_level(content, dim, first_id, name), advance)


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


def count_added(connection: Connection, name: str, label: str) -> int:
    return int(connection.rows(relabelled(f"{ADDED} RETURN count(s)", label), name=name)[0][0])


def _level(content: Content, dim: int, first_id: int, name: str | None) -> Iterator[Batch]:
    complex = content.complex
    own = None if content.values is None else content.values[complex.hasse.level(dim)]
    query = relabelled(_create(dim, complex.hasse.signs(dim).tolist(), own is not None), content.label)
    rows, points = complex.rows[dim], complex.coordinates
    first = complex.hasse.level(dim).start + first_id
    facets, signs = complex.hasse.facets(dim), complex.hasse.signs(dim).tolist()

    def parameters(cells: range) -> dict[str, Any]:
        part = slice(cells.start, cells.stop)
        given = {"name": name, "first": first + cells.start, "vertices": content.labels[rows[part]].tolist()}
        if own is not None:
            given["values"] = own[part].tolist()
        if dim:
            ids, places = np.unique(facets[part], return_inverse=True)
            given["ids"] = (ids.astype(np.int64) + first_id).tolist()
            given["places"] = places.reshape(-1, len(signs)).tolist()
        else:
            given["points"] = None if points is None else points[part].tolist()
        return given

    weight = 1 + len(signs)
    for cells in split(range(len(rows)), BATCH // max(weight, 2)):
        yield Batch(query, cells, parameters, weight)


def _create(dim: int, signs: list[int], has_values: bool) -> str:
    """Each cell is made together with its relationships, and each facet is looked up once a batch."""
    each = "UNWIND range(0, size($vertices) - 1) AS i"
    cell = f"s:Simplex:Dim{dim} {{complex: $name, dim: {dim}, morsedb_id: $first + i, vertices: $vertices[i]"
    cell += ", value: $values[i]" * has_values
    if dim == 0:
        return f"{each} CREATE ({cell}, coordinates: $points[i]}})"
    names = ", ".join(f"found[$places[i][{j}]] AS f{j}" for j in range(len(signs)))
    edges = ", ".join(
        f"(s)-[:FACET {{dim: {dim}, sign: {sign}, orientation: 'down'}}]->(f{j})"
        for j, sign in enumerate(signs)
    )
    return (
        "UNWIND $ids AS id MATCH (f:Simplex {morsedb_id: id}) USING INDEX SEEK f:Simplex(morsedb_id) "
        # Should a facet have gone missing, the list would slip. Without one, CREATE fails instead.
        "WITH collect(f) AS fs WITH CASE size(fs) WHEN size($ids) THEN fs END AS found "
        f"{each} WITH i, {names} CREATE ({cell}}}), {edges}"
    )
