"""GraphML, as NetworkX, igraph, Gephi, OSMnx and Neo4j write it."""

import re
from collections import defaultdict
from functools import partial
from itertools import repeat
from xml.parsers import expat

import numpy as np

from morsedb.core.display import counted
from morsedb.core.labels import spells_integer
from morsedb.ingest.draft import ParseError, quoted
from morsedb.ingest.graphs.network import Network, coordinates_of, ranked_nodes
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.text.labels import label_from_text


class _Reader:
    """Collects the elements as they pass, so that no tree is built."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}  # of the nodes, by id
        self.ends: list[int] = []
        self.names: dict[str, str] = {}  # of the attributes, by key
        self.domains: dict[str, str] = {}
        #: By the kind of element and the name of the attribute.
        self.defaults: dict[tuple[str, str], str] = {}
        self.data: dict[tuple[str, str], dict[int, str]] = defaultdict(dict)
        self.graphs, self.is_directed = 0, False
        self._open: list[tuple[str, int]] = [("", 0)]
        self._key, self._text = "", list[str]()

    def start(self, tag: str, given: dict[str, str]) -> None:
        tag, number = tag.removeprefix("http://graphml.graphdrawing.org/xmlns "), 0
        if tag in ("data", "default"):
            self._key = given["key"] if tag == "data" else self._key
            self._text.clear()
        elif tag == "edge":
            number = len(self.ends) // 2
            self.ends += self._number(given["source"]), self._number(given["target"])
            self.is_directed |= given.get("directed") == "true"
        elif tag == "node":
            number = self._number(given["id"])
        elif tag == "key":
            self._key = key = given["id"]
            self.names[key], self.domains[key] = given.get("attr.name", key), given.get("for", "all")
        elif tag == "graph":
            self.graphs += self._open[-1][0] == "graphml"
            self.is_directed |= given.get("edgedefault") == "directed"
        elif tag == "hyperedge":
            raise ParseError("the graph has hyperedges: write each as a facet, one a line")
        self._open.append((tag, number))

    def end(self, _: str) -> None:
        (tag, _number), (owner, number) = self._open.pop(), self._open[-1]
        if tag == "data":
            self.data[owner, self.names.get(self._key, self._key)][number] = "".join(self._text).strip()
        elif tag == "default" and owner == "key":
            for kind in ("node", "edge") if (domain := self.domains[self._key]) == "all" else (domain,):
                self.defaults[kind, self.names[self._key]] = "".join(self._text).strip()

    def read(self, data: bytes) -> None:
        parser = expat.ParserCreate("utf-8", " ")  # the text is decoded already
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler, parser.buffer_text = self._text.append, True
        try:
            parser.Parse(data, True)
        except expat.ExpatError as error:
            cause = f"the XML is truncated or damaged ({expat.ErrorString(error.code)})"
            raise ParseError(cause, error.lineno) from None
        except KeyError as error:
            raise ParseError(f"this element lacks its {error}", parser.CurrentLineNumber) from None

    def attributes(self, kind: str) -> list[str]:
        return list(dict.fromkeys(name for owner, name in (*self.data, *self.defaults) if owner == kind))

    def column(self, kind: str, name: str) -> list[str | None]:
        count = len(self.numbers) if kind == "node" else len(self.ends) // 2
        given, default = self.data.get((kind, name), {}), self.defaults.get((kind, name))
        return list(map(given.get, range(count), repeat(default)))

    def _number(self, node: str) -> int:
        return self.numbers.setdefault(node, len(self.numbers))


def read_graphml(file: InputFile) -> Network:
    reader, notes = _Reader(), list[str]()
    reader.read(file.text.data.lstrip())
    if reader.graphs != 1:
        raise ParseError(f"the file holds {counted(reader.graphs, 'graph')}: save exactly one")
    labels, ranks = ranked_nodes(list(map(label_from_text, _node_names(reader, notes))), notes)
    axes = [reader.column("node", axis) for axis in "xyz" if axis in reader.attributes("node")]
    return Network(
        labels,
        ranks[np.array(reader.ends, np.int64).reshape(-1, 2)],
        {name: partial(reader.column, "edge", name) for name in reader.attributes("edge")},
        coordinates=coordinates_of(list(zip(*axes, strict=True)), ranks) if len(axes) > 1 else None,
        is_directed=reader.is_directed,
        of_vertices=reader.attributes("node"),
        notes=notes,
    )


def _node_names(reader: _Reader, notes: list[str]) -> list[str]:
    """The ids. If a program only counted them, as n0, n1 and so on, the user's names are an attribute."""
    ids = list(reader.numbers)
    if all(node[:1] == "n" and spells_integer(node[1:]) for node in ids):
        for name in filter(re.compile("(?i)name|label|id").fullmatch, reader.attributes("node")):
            if len(set(names := list(filter(None, reader.column("node", name))))) == len(ids):
                notes.append(f"named the vertices by their attribute {quoted(name)}")
                return names
    return ids
