"""Join the pieces of one mesh. Each has its own copy of the points where it meets another."""

from dataclasses import dataclass

import numpy as np

from morsedb.core.display import counted
from morsedb.core.types import Longs
from morsedb.ingest.elements.mesh import Mesh, side_by_side
from morsedb.ingest.elements.weld import first_equal


@dataclass
class Piece:
    mesh: Mesh
    global_ids: str | None  # the point array that numbers the points of all pieces alike


def join(pieces: list[Piece]) -> Mesh:
    if len(pieces) == 1:
        return pieces[0].mesh
    mesh = side_by_side([piece.mesh for piece in pieces])
    if not pieces:
        return mesh
    ids = mesh.point_arrays.get(pieces[0].global_ids or "")
    piece_of = np.repeat(np.arange(len(pieces)), [len(piece.mesh.points) for piece in pieces])
    has_ids = ids is not None and ids.ndim == 1 and not _twins(first_equal(ids[:, None]), piece_of).any()
    keys = first_equal(ids[:, None] if ids is not None and has_ids else mesh.points)
    # Points that coincide within a piece stay separate: the second point meets another piece's second.
    twins = _twins(keys, piece_of)
    leader = first_equal(np.column_stack([keys, twins]))
    copies = np.flatnonzero(leader != np.arange(len(leader)))
    mesh.renumber(leader)
    mesh.inner.append(copies)
    by = "global ids" if has_ids else "coordinates"
    mesh.notes.append(f"joined {len(pieces):,} pieces at {counted(len(copies), 'point')} of equal {by}")
    if np.isin(keys[copies], keys[twins > 0]).any():
        mesh.notes.append(
            "points coincide within a piece where it meets another, so they may be joined wrongly: "
            "save the mesh in one piece or with global ids, or join all such points with --weld 0"
        )
    return mesh


def _twins(keys: Longs, pieces: Longs) -> Longs:
    """For each point, how many earlier points in its piece have the same key."""
    first = first_equal(np.column_stack([keys, pieces]))
    order, twins = np.argsort(first, kind="stable"), np.empty(len(first), np.int64)
    twins[order] = np.arange(len(first)) - np.searchsorted(first[order], first[order])
    return twins
