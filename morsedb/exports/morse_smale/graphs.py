"""The points and arcs as a graph, for NetworkX and as GraphML."""

import json
import math
from typing import TYPE_CHECKING, Any, TextIO
from xml.sax.saxutils import escape

from morsedb.algorithms.morse_smale.result import MorseSmale, smale_data_of
from morsedb.exports.graphs import GRAPHML_END, graphml_start
from morsedb.exports.morse_smale.tables import columns, rows

if TYPE_CHECKING:
    import networkx

_ENDS = ("source", "target")
_TYPES = {"dim": "int", "persistence": "double", "size": "long", "partner": "long"}


def fill(graph: "networkx.DiGraph", result: MorseSmale) -> None:
    graph.add_nodes_from(enumerate(point._asdict() for point in result.points))
    graph.add_edges_from((*arc[:2], dict(zip(arc._fields[2:], arc[2:], strict=True))) for arc in result.arcs)


def write_graphml(result: MorseSmale, _part: str | None, stream: TextIO) -> None:
    data, arcs = smale_data_of(result), rows(result, "arcs")
    types = {
        **_TYPES,
        "value": "long" if data.numbers.dtype.kind != "f" else "double",
        "paths": "long" if all((interface.paths < 2**63).all() for interface in data.arcs) else "string",
    }
    keys = [
        (owner, name, types.get(name, "string"))
        for owner, part in (("node", "points"), ("edge", "arcs"))
        for name in columns(result, part)
        if name not in _ENDS
    ]
    stream.write(graphml_start((f"{owner}_{name}", owner, name, kind) for owner, name, kind in keys))
    for i, row in enumerate(rows(result, "points")):
        stream.write(f'<node id="{i}">{_data("node", row)}</node>\n')
    for row in arcs:
        stream.write(f'<edge source="{row["source"]}" target="{row["target"]}">{_data("edge", row)}</edge>\n')
    stream.write(GRAPHML_END)


def _scalar(value: object) -> object:
    """The value as GraphML can hold it. Readers in Java and in Python both take Infinity."""
    return json.dumps(value) if isinstance(value, tuple | list) or value == math.inf else value


def _data(owner: str, row: dict[str, Any]) -> str:
    shown = {name: _scalar(value) for name, value in row.items()}
    return "".join(
        f'<data key="{owner}_{name}">{escape(str(value))}</data>'
        for name, value in shown.items()
        if value is not None and name not in _ENDS
    )
