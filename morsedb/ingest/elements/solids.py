"""Split pyramids, wedges, hexahedra and other prisms into tetrahedra, so that neighbours agree.

Each face is a fan from its lowest vertex, which both sides see alike. A solid is then the cone from
its lowest vertex over the faces that lack it (Dompierre, Labbé, Vallet and Camarero, 1999).

Two things upset that. A quadrilateral whose diagonal is an edge of another element, as where it meets
two tetrahedra, takes that diagonal. And a cone must not reuse an edge from elsewhere. A solid that
either touches is the cone from a new vertex in its middle, which is right whatever its faces are.
"""

from dataclasses import replace

import numpy as np

from morsedb.core.types import Longs, Mask
from morsedb.ingest.draft import ParseError
from morsedb.ingest.elements import polygons
from morsedb.ingest.elements.mesh import Block, joined
from morsedb.ingest.elements.polygons import Fans, Middles, by_size, edge_keys, has_repeats, occurrences


def split_solids(solids: Block, sheets: Block, simplices: Block, middles: Middles) -> list[Block]:
    """The tetrahedra of `solids`, and the triangles of the polygons `sheets`, which may be their faces."""
    collapsed, groups = _sorted_out(solids)
    ids = np.concatenate([np.empty(0, np.int64), *(own for _, own in groups)])
    faces, owners, holds_apex = _faces(groups)
    _check_spheres(groups, faces, owners)
    # From here on an id is the number of a face. The sheets come last.
    faces = joined(faces, replace(sheets, ids=len(owners) + np.arange(len(sheets.sizes))))
    flat = faces.where(faces.sizes == 3)
    others = joined(simplices, collapsed, flat)
    fans = [Fans.of(rows, own) for rows, own in by_size(faces.where(faces.sizes > 3))]
    _choose_diagonals(fans, polygons.tally(others, fans, diagonals=False))
    taken = polygons.tally(others, fans)
    triangles = joined(flat, polygons.as_triangles(fans, taken, middles))

    loose = triangles.where(triangles.ids >= len(owners))
    walls = triangles.where(triangles.ids < len(owners))
    rows, owner = walls.points.reshape(-1, 3), owners[walls.ids]
    apex = np.concatenate([np.empty(0, np.int64), *(corners.min(axis=1) for corners, _ in groups)])
    far = (rows != apex[owner, None]).all(axis=1)
    upset = _has_flat_corner(groups, faces.where(faces.ids < len(owners)), owners)
    upset[owner[far & holds_apex[walls.ids]]] = True
    _centre(groups, upset, apex, taken, middles)
    far |= upset[owner]
    tetrahedra = np.column_stack([apex[owner[far]], rows[far]])
    return [
        collapsed,
        replace(loose, ids=sheets.ids[loose.ids - len(owners)]),
        Block("simplex", tetrahedra.ravel(), np.full(len(tetrahedra), 4), ids[owner[far]]),
    ]


def _outlines(corners: int) -> list[list[int]]:
    if corners == 5:
        return [[0, 1, 2, 3], *([i, (i + 1) % 4, 4] for i in range(4))]
    n = corners // 2
    sides = [[i, (i + 1) % n, n + (i + 1) % n, n + i] for i in range(n)]
    return [list(range(n)), list(range(n, corners)), *sides]


def _sorted_out(solids: Block) -> tuple[Block, list[tuple[Longs, Longs]]]:
    """Those that repeat their corners down to a simplex; and the others by size, each once, with ids."""
    collapsed, groups = joined(), []
    for rows, ids in by_size(solids):
        ordered = np.sort(rows, axis=1)
        small = np.count_nonzero(np.diff(ordered, axis=1), axis=1) < 4
        if small.any():
            block = Block("simplex", rows[small].ravel(), np.full(small.sum(), rows.shape[1]), ids[small])
            collapsed = joined(collapsed, polygons.without_repeats(block))
        if not small.all():
            # Gmsh 2.2 lists an element once for each of its physical groups.
            distinct = np.flatnonzero(~small)[polygons.distinct_rows(ordered[~small])[0]]
            groups.append((rows[distinct], ids[distinct]))
    return collapsed, groups


def _faces(groups: list[tuple[Longs, Longs]]) -> tuple[Block, Longs, Mask]:
    """The faces that have an area; and by number, each one's solid and whether it has the lowest vertex."""
    blocks, owners, holds_apex, solids, count = [], [np.empty(0, np.int64)], [np.empty(0, np.bool_)], 0, 0
    for corners, _ in groups:
        odd = has_repeats(corners).any()
        for outline in _outlines(corners.shape[1]):
            rows = corners[:, outline]
            block = Block(
                "polygon", rows.ravel(), np.full(len(rows), len(outline)), count + np.arange(len(rows))
            )
            block = polygons.without_repeats(block) if odd else block
            blocks.append(block.where(block.sizes > 2))
            owners.append(solids + np.arange(len(rows)))
            holds_apex.append(rows.min(axis=1) == corners.min(axis=1))
            count += len(rows)
        solids += len(corners)
    return joined(*blocks), np.concatenate(owners), np.concatenate(holds_apex)


def _check_spheres(groups: list[tuple[Longs, Longs]], faces: Block, owners: Longs) -> None:
    """Collapsed edges leave the surface of a solid a sphere. Other repeated corners need not."""
    vertices = [1 + np.count_nonzero(np.diff(np.sort(rows), axis=1), axis=1) for rows, _ in groups]
    euler = np.concatenate([np.empty(0), *vertices])
    euler += np.bincount(owners[faces.ids], 1 - faces.sizes / 2, len(euler))
    if (euler != 2).any():
        raise ParseError("a solid repeats a corner otherwise than by collapsing an edge: remesh it there")


def _has_flat_corner(groups: list[tuple[Longs, Longs]], faces: Block, owners: Longs) -> Mask:
    """Collapsing may leave a vertex in only two faces, where a cone from a corner would be empty."""
    odd = np.concatenate([np.empty(0, np.bool_), *(has_repeats(rows) for rows, _ in groups)])
    own, found = faces.where(odd[owners[faces.ids]]), np.zeros(len(odd), np.bool_)
    keys, counts = np.unique(np.repeat(owners[own.ids], own.sizes) << 32 | own.points, return_counts=True)
    found[keys[counts < 3] >> 32] = True
    return found


def _choose_diagonals(fans: list[Fans], edges: Longs) -> None:
    for group in fans:
        group.rows = rows = polygons.turned(group.rows, group.rows.argmin(axis=1))
        if rows.shape[1] == 4:
            own, other = (occurrences(edge_keys(rows[:, i], rows[:, i + 2]), edges) > 0 for i in (0, 1))
            rows[other & ~own] = np.roll(rows[other & ~own], 1, axis=1)
            group.agreed = own | other


def _centre(
    groups: list[tuple[Longs, Longs]], upset: Mask, apex: Longs, taken: Longs, middles: Middles
) -> None:
    """Add to `upset` the solids whose cones would reuse an edge, and give all of them a new `apex`."""
    spokes, owners, start = [np.empty(0, np.int64)], [np.empty(0, np.int64)], 0
    for corners, _ in groups:
        lowest = apex[start : start + len(corners)]
        beside = np.zeros(corners.shape, np.bool_)
        for outline in _outlines(corners.shape[1]):
            beside[:, outline] |= (corners[:, outline] == lowest[:, None]).any(axis=1, keepdims=True)
        odd = np.flatnonzero(has_repeats(corners))
        same = corners[odd, :, None] == corners[odd, None, :]
        beside[odd] = (same & beside[odd, None, :]).any(axis=2) | np.tril(same, -1).any(axis=2)
        solid, corner = np.nonzero(~beside)
        spokes.append(edge_keys(lowest[solid], corners[solid, corner]))
        owners.append(start + solid)
        start += len(corners)
    keys = np.concatenate(spokes)
    upset[np.concatenate(owners)[occurrences(keys, taken) + occurrences(keys, np.sort(keys)) > 1]] = True
    start = 0
    for corners, _ in groups:
        chosen = np.flatnonzero(upset[start : start + len(corners)])
        apex[start + chosen] = middles.add(corners[chosen], "solid")
        start += len(corners)
