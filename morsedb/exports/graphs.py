"""The oriented Hasse graph, for NetworkX and as GraphML."""

import json
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, TextIO
from xml.sax.saxutils import escape

import numpy as np

from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.complex import Complex, cells_of
from morsedb.core.hasse import Hasse
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.types import Array, Ids
from morsedb.exports.cell_text import CellText, batches

if TYPE_CHECKING:
    import networkx

_KEYS = [
    ("node", "vertices", "string"),
    ("node", "dim", "int"),
    ("node", "critical", "boolean"),
    ("edge", "sign", "int"),
    ("edge", "orientation", "string"),
]
_NODE = '<node id="{}"><data key="vertices">[{}]</data><data key="dim">{}</data>{}</node>\n'
_CRITICAL = np.array([f'<data key="critical">{value}</data>' for value in ("false", "true")], object)
_EDGE = '<edge source="{}" target="{}"><data key="sign">{}</data><data key="orientation">{}</data></edge>\n'
_ORIENTATION = np.array(["down", "up"], object)
GRAPHML_END = "</graph>\n</graphml>\n"


def graphml_start(keys: Iterable[tuple[str, str, str, str]], edges: str = "directed") -> str:
    """The text before the first node. Each key is an id, an owner, a name and a type."""
    declared = "".join('<key id="{}" for="{}" attr.name="{}" attr.type="{}"/>\n'.format(*key) for key in keys)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        f'{declared}<graph edgedefault="{edges}">\n'
    )


def fill(graph: "networkx.DiGraph", complex: Complex, matching: Matching | None) -> None:
    hasse, partner = cells_of(complex).hasse, None if matching is None else gradient_of(matching).partner
    cells = np.fromiter(complex.cells(), object, len(complex))
    dims = hasse.dims(np.arange(len(cells))).tolist()
    graph.add_nodes_from((cell, {"dim": dim}) for cell, dim in zip(cells, dims, strict=True))
    if partner is not None:
        flags = ({"critical": flag} for flag in (partner < 0).tolist())
        graph.add_nodes_from(zip(cells, flags, strict=True))
    for tails, heads, signs, orientations in _edge_batches(hasse, partner):
        values = ({"sign": s, "orientation": o} for s, o in zip(signs.tolist(), orientations, strict=True))
        graph.add_edges_from(zip(cells[tails], cells[heads], values, strict=True))


def write_graphml(cells: Cells, matching: Matching | None, stream: TextIO) -> None:
    """The graph is written as it goes, because NetworkX would need gigabytes for a million cells."""
    stream.write(graphml_start((name, owner, name, kind) for owner, name, kind in _KEYS))
    text_of = CellText(cells, lambda label: escape(json.dumps(label)), ",")
    hasse, partner = cells.hasse, None if matching is None else gradient_of(matching).partner
    for ids in batches(np.arange(len(cells))):
        critical = [""] * len(ids) if partner is None else _CRITICAL[(partner[ids] < 0) * 1]
        stream.writelines(map(_NODE.format, ids.tolist(), text_of(ids), hasse.dims(ids).tolist(), critical))
    for edges in _edge_batches(hasse, partner):
        stream.writelines(map(_EDGE.format, *(column.tolist() for column in edges)))
    stream.write(GRAPHML_END)


def _edge_batches(hasse: Hasse, partner: Ids | None) -> Iterator[tuple[Array, ...]]:
    """Tails, heads, signs and orientations of all edges, a batch at a time."""
    for dim in range(1, hasse.dim + 1):
        for ids in batches(np.arange(*hasse.offsets[dim : dim + 2])):
            tails, heads, up = hasse.oriented(dim, ids, partner)
            yield tails, heads, hasse.signs_below(dim, ids), _ORIENTATION[up * 1]
