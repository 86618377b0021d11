"""Gmsh's MSH 1, 2, 4.0 and 4.1. meshio fails on parametric nodes, partitions and elements without a group."""

import re
from collections.abc import Iterator

import numpy as np

from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Floats, Longs
from morsedb.ingest.draft import TRUNCATED, ParseError
from morsedb.ingest.elements.mesh import Mesh, Numbering, unsupported
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.meshes.cursor import Cursor
from morsedb.ingest.meshes.packed import gather
from morsedb.ingest.text.decoding import line_at
from morsedb.ingest.text.rows import Rows, number_rows, whole

# Each entry is type:nodes, for complete and incomplete elements of every order.
# Type 140 joins a quadrangle to two triangles.
_TYPES_BY_SHAPE = {
    "vertex": "15:1",
    "line": "1:2 8:3 26:4 27:5 28:6 62:7 63:8 64:9 65:10 66:11",
    "triangle": "2:3 9:6 20:9 21:10 22:12 23:15 24:15 25:21 42:28 43:36 44:45 45:55 46:66 52:18 53:21 54:24 "
    "55:27 56:30",
    "quad": "3:4 10:9 16:8 36:16 37:25 38:36 39:12 40:16 41:20 47:49 48:64 49:81 50:100 51:121 57:24 58:28 "
    "59:32 60:36 61:40 140:4",
    "tetra": "4:4 11:10 29:20 30:35 31:56 32:22 33:28 71:84 72:120 73:165 74:220 75:286 79:34 80:40 81:46 "
    "82:52 83:58 137:16",
    "hexahedron": "5:8 12:27 17:20 92:64 93:125 94:216 95:343 96:512 97:729 98:1000 99:32 100:44 101:56 "
    "102:68 103:80 104:92 105:104",
    "wedge": "6:6 13:18 18:15 90:40 91:75 106:126 107:196 108:288 109:405 110:550 111:24 112:33 113:42 "
    "114:51 115:60 116:69 117:78",
    "pyramid": "7:5 14:14 19:13 118:30 119:55 120:91 121:140 122:204 123:285 124:385 125:21 126:29 127:37 "
    "128:45 129:53 130:61 131:69",
}
ELEMENTS = {
    int(code): (shape, int(nodes))
    for shape, types in _TYPES_BY_SHAPE.items()
    for code, nodes in re.findall(r"(\d+):(\d+)", types)
}
_NODES = np.array([ELEMENTS.get(code, ("", 0))[1] for code in range(max(ELEMENTS) + 1)])
_SECTION = re.compile(rb"\$(\w++)[ \t]*+\r?\n")

_TypedRows = tuple[int, Longs, Longs]  # their type, their tags and their nodes


def is_binary_gmsh(file: InputFile) -> bool:
    return re.match(rb"(?s)(?:\$Comments.*?\$EndComments\s*)?\$MeshFormat\s+\S+ 1 ", file.head) is not None


def read_gmsh(file: InputFile) -> Mesh:
    data = file.content
    reader = _GmshReader(data, False)
    tags, points, blocks, views, notes = [], [], list[_TypedRows](), [], []
    while section := _SECTION.search(data, reader.at):
        name, reader.at = section[1].decode(), section.end()
        closing = (b"$END" if name.isupper() else b"$End") + section[1]
        if name == "MeshFormat":
            reader.read_format()
        elif name in ("Nodes", "ParametricNodes", "NOD"):
            for block_tags, block_points in reader.nodes(name == "ParametricNodes", closing):
                tags.append(block_tags)
                points.append(block_points)
        elif name in ("Elements", "ELM"):
            blocks += reader.elements(closing)
        elif name in ("NodeData", "ElementData"):
            views.append((name == "NodeData", reader.at))
        elif name == "Periodic":
            notes = ["did not glue the sides that $Periodic pairs"]
        end = data.find(closing, reader.at)
        if name in ("Nodes", "Elements") and (end < 0 or data[reader.at : end].strip()):
            raise reader.fault(TRUNCATED if end < 0 else f"${name} holds more than it announces")
        reader.at = max(reader.at, end)
    if not blocks:
        raise ParseError("there are no $Elements: the model was not meshed, or the file is truncated")
    mesh, nodes = _nodes(np.concatenate([_NODES[:0], *tags]), np.concatenate([np.empty((0, 3)), *points]))
    mesh.notes, element_tags = notes, []
    for code in dict.fromkeys(code for code, _, _ in blocks):
        element_tags += [block_tags for other, block_tags, _ in blocks if other == code]
        rows = nodes.nodes(np.concatenate([rows for other, _, rows in blocks if other == code]))
        mesh.add("{}{}".format(*ELEMENTS[code]), rows)
    for on_points, reader.at in views:
        _keep_view(mesh, reader, on_points, np.concatenate(tags if on_points else element_tags))
    return mesh


def _nodes(tags: Longs, points: Floats) -> tuple[Mesh, Numbering]:
    """The mesh of the nodes, numbered from 1 in the order of the file. An appended view repeats them."""
    nodes = Numbering(tags)
    first = nodes.find(tags)
    if not np.array_equal(points[first], points, equal_nan=True):
        raise ParseError("a node is defined twice, at two places: save one mesh in a file")
    return Mesh(points, first=1, inner=[np.flatnonzero(first != np.arange(len(tags)))]), nodes


def _keep_view(mesh: Mesh, reader: "_GmshReader", on_points: bool, owners: Longs) -> None:
    name = "a view"
    try:
        texts, _, numbers = (
            [b" ".join(reader.words()) for _ in range(min(reader.size(), 99))] for _ in range(3)
        )
        name = texts[0].strip(b'"').decode(errors="replace") if texts else name
        components, count = map(reader.count, [*numbers, b"", b"", b""][1:3])
        if not 0 < components <= 81:
            raise reader.fault(f"it has {components:,} components")
        tags, given = reader.tagged(count, components)
    except ParseError as error:
        mesh.leave_out(name, error)
        return
    # What has no value takes the last row.
    values = np.vstack([given, np.full(components, np.nan)])[Numbering(tags).find(owners)]
    mesh.keep(name, values, on_points)


class _GmshReader(Cursor):
    version, order, long = 1.0, "<", "<u8"

    def read_format(self) -> None:
        if not (match := self.match(rb"\s*+([0-9](?:\.[0-9]++)?)[ \t]+([01])[ \t]+([0-9]++)[ \t]*\r?\n")):
            raise self.fault("$MeshFormat is not followed by a version, 0 or 1, and a size")
        self.version, self.binary = float(match[1]), match[2] == b"1"
        if int(self.version) not in (1, 2, 4):
            raise ParseError(
                f"morsedb does not read MSH {match[1].decode()}: save version 4.1 or 2.2 in Gmsh"
            )
        if self.binary:
            self.order = "<" if self.numbers(1, "<i4")[0] == 1 else ">"
            self.long = self.order + ("u4" if match[3] == b"4" else "u8")

    def size(self) -> int:
        return self.count(b" ".join(self.words()))

    def nodes(self, parametric: bool, closing: bytes) -> Iterator[tuple[Longs, Floats]]:
        if self.version >= 4:
            # Some programs write 4 for 4.1.
            if not self.binary and re.compile(rb"\s*+(?:[0-9]++[ \t]++){3}[0-9]").match(self.data, self.at):
                self.version = 4.1
            for dim, has_parameters, count in self._blocks():
                width = 3 + (dim if has_parameters else 0)
                if self.version == 4:
                    tags, values = self.tagged(count, width)
                else:
                    tags = self.integers(count, self.long)
                    values = self.numbers(count * width, self.order + "f8").reshape(count, width)
                yield tags, values[:, :3]
        elif not self.binary:
            rows = self._rows("nodes", closing)
            yield rows.integers(0, 1), rows.columns(1, 3)
        elif parametric:
            words, count = self._words(self.size())
            starts = np.empty(count, np.int64)
            self.skip(4 * _parametric_nodes(words, starts))
            offsets = (4 * starts[:, None] + [4, 12, 20]).ravel()
            stored = words.astype(self.order + "i4").view(np.uint8)
            yield whole(words[starts]), gather(stored, offsets, np.dtype(self.order + "f8")).reshape(-1, 3)
        else:
            yield self.tagged(self.size(), 3)

    def elements(self, closing: bytes) -> Iterator[_TypedRows]:
        if self.version >= 4:
            for _, code, count in self._blocks():
                if count:
                    width = 1 + _nodes_of(code, count)
                    rows = self.integers(count * width, self.order + "i4" if self.version == 4 else self.long)
                    yield code, rows[::width], rows.reshape(count, width)[:, 1:]
        elif self.binary:
            words, count = self._words(self.size())
            records = np.zeros((count, 3), np.int64)
            end = _packed_elements(words, _NODES, records)
            codes, tags, starts = records.T
            for code in np.unique(codes[codes != 0]).tolist():
                mask = codes == code
                offsets = starts[mask, None] + np.arange(_nodes_of(code, mask.sum()))
                yield code, tags[mask], whole(words[offsets])
            self.skip(4 * end)
        else:
            lines = self._rows("elements", closing)
            codes = lines.integers(1, 1)
            for code in np.unique(codes).tolist():
                some = lines[codes == code]
                nodes = _nodes_of(code, len(some))
                first = 3 + some.integers(2, 1) if self.version >= 2 else np.full(len(some), 5)
                some.require(
                    (first >= 3) & (some.sizes == first + nodes), f"this element needs {nodes} nodes"
                )
                yield code, some.integers(0, 1), some.integers(first, nodes).reshape(-1, nodes)

    def tagged(self, count: int, width: int) -> tuple[Longs, Floats]:
        """Rows of an integer and `width` reals."""
        if not self.binary:
            rows = self.numbers(count * (1 + width), "f8").reshape(count, 1 + width)
            return whole(rows[:, 0]), rows[:, 1:]
        rows = self.numbers(count, [("tag", self.order + "i4"), ("values", self.order + "f8", (width,))])
        return whole(rows["tag"]), rows["values"]

    def _blocks(self) -> Iterator[tuple[int, int, int]]:
        """For each entity: its dimension, the code that says how to read its rows, and the number of rows."""
        blocks, total = self.integers(2 if self.version == 4 else 4, self.long)[:2].tolist()
        for _ in range(blocks):
            first, second, kind = self.integers(3, self.order + "i4").tolist()
            dim, count = second if self.version == 4 else first, int(self.integers(1, self.long)[0])
            if not 0 <= dim <= 3 or count < 0:
                raise self.fault("a block does not start with the dimension of its entity and a count")
            total -= count
            yield dim, kind, count
        if total > 0:
            raise self.fault("the blocks hold less than their section announces")

    def _rows(self, what: str, closing: bytes) -> Rows:
        count, end = self.size(), self.data.find(closing, self.at)
        if end < 0:
            raise self.fault(TRUNCATED)
        rows = number_rows(self.data[self.at : end], line_at(self.data, self.at))
        if len(rows) != count:
            raise self.fault(f"{count:,} {what} are announced, but {len(rows):,} follow")
        self.at = end
        return rows

    def _words(self, count: int) -> tuple[Array, int]:
        """The rest of the file as integers, and `count`, which is refused if the rest is too short."""
        size = (len(self.data) - self.at) // 4
        if count > size:
            raise ParseError(TRUNCATED)
        return np.frombuffer(self.data, self.order + "i4", size, self.at).astype(np.int32), count


def _nodes_of(code: int, count: int) -> int:
    if code not in ELEMENTS:
        raise unsupported({34: "polygon", 35: "polyhedron"}.get(code, f"Gmsh type {code}"), count)
    return ELEMENTS[code][1]


@kernel
def _parametric_nodes(words: Array, starts: Longs) -> int:
    """Write where each node starts, and return where the nodes end, or -1.

    A node is a tag, three reals, an entity's dimension and tag, and one real on a curve or two on a surface.
    """
    at = 0
    for node in range(len(starts)):
        if at + 9 > len(words):
            return -1
        starts[node] = at
        at += 9 + (2 * words[at + 7] if 0 < words[at + 7] < 3 else 0)
    return at


@kernel
def _packed_elements(words: Array, nodes: Longs, records: Longs) -> int:
    """Write each element's type, tag and first node. Returns where the elements end, or -1."""
    at = done = 0
    while done < len(records):
        if at + 3 > len(words):
            return -1
        code, count, tags = words[at], np.int64(words[at + 1]), np.int64(words[at + 2])
        if not 0 < code < len(nodes) or nodes[code] == 0:
            records[done, 0] = code
            return -1
        width, at = 1 + tags + nodes[code], at + 3
        if tags < 0 or not 0 <= count <= len(records) - done or at + count * width > len(words):
            return -1
        for _ in range(count):
            records[done, 0], records[done, 1], records[done, 2] = code, words[at], at + 1 + tags
            at, done = at + width, done + 1
    return at
