"""The homological scaffold as a table and as GraphML."""

import os
from itertools import chain
from typing import TextIO
from xml.sax.saxutils import quoteattr

from morsedb.algorithms.persistence.scaffold import Scaffold
from morsedb.core.display import printable
from morsedb.core.errors import InputError
from morsedb.exports.files import replacing
from morsedb.exports.graphs import GRAPHML_END, graphml_start
from morsedb.exports.tables import Table, save_csv

_KEYS = [("loops", "edge", "loops", "long"), ("persistence", "edge", "persistence", "double")]
_EDGE = '<edge source={} target={}><data key="loops">{}</data><data key="persistence">{}</data></edge>\n'


def table(scaffold: Scaffold) -> Table:
    rows = ((*edge, *sums) for edge, sums in scaffold.items())
    return Table(("source", "target", "loops", "persistence"), rows)


def export(scaffold: Scaffold, path: str | os.PathLike[str], format: str) -> None:
    pairs = (*scaffold, *scaffold.values())
    if not all(isinstance(pair, tuple) and len(pair) == 2 for pair in pairs):
        raise InputError("the only dict that can be written is a scaffold: {(u, v): (loops, persistence)}")
    if format == "csv":
        return save_csv(table(scaffold), path)
    if format != "graphml":
        raise InputError(f"a scaffold is written as csv or graphml, not {format!r:.60}")
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
        _write_graphml(scaffold, stream)


def _write_graphml(scaffold: Scaffold, stream: TextIO) -> None:
    ids = {label: quoteattr(printable(label)) for label in dict.fromkeys(chain.from_iterable(scaffold))}
    stream.write(graphml_start(_KEYS, "undirected"))
    stream.writelines(map("<node id={}/>\n".format, ids.values()))
    stream.writelines(_EDGE.format(ids[u], ids[v], int(n), float(x)) for (u, v), (n, x) in scaffold.items())
    stream.write(GRAPHML_END)
