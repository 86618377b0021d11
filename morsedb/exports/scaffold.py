"""The homological scaffold as a table and as GraphML."""

import os
from collections.abc import Mapping
from itertools import chain
from typing import TextIO
from xml.sax.saxutils import quoteattr

from morsedb.core.errors import InputError
from morsedb.core.types import Cell
from morsedb.exports.files import replacing
from morsedb.exports.graphs import GRAPHML_END, graphml_start
from morsedb.exports.tables import Table, escaped, save_csv

_KEYS = [("loops", "edge", "loops", "long"), ("persistence", "edge", "persistence", "double")]
_EDGE = '<edge source={} target={}><data key="loops">{}</data><data key="persistence">{}</data></edge>\n'


def table(scaffold: Mapping[Cell, tuple[int, float]]) -> Table:
    rows = ((*edge, *sums) for edge, sums in scaffold.items())
    return Table(("source", "target", "loops", "persistence"), rows)


def export(scaffold: Mapping[Cell, tuple[int, float]], path: str | os.PathLike[str], format: str) -> None:
    if format == "csv":
        return save_csv(table(scaffold), path)
    if format != "graphml":
        raise InputError(f"a scaffold is written as csv or graphml, not {format!r:.60}")
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
        _write_graphml(scaffold, stream)


def _write_graphml(scaffold: Mapping[Cell, tuple[int, float]], stream: TextIO) -> None:
    ids = {label: quoteattr(escaped(str(label))) for label in dict.fromkeys(chain.from_iterable(scaffold))}
    stream.write(graphml_start(_KEYS, "undirected"))
    stream.writelines(map("<node id={}/>\n".format, ids.values()))
    stream.writelines(_EDGE.format(ids[u], ids[v], *sums) for (u, v), sums in scaffold.items())
    stream.write(GRAPHML_END)
