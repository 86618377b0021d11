"""The numbers in a VTK XML file: as text, in base64 or raw; in place or appended; compressed or not."""

import binascii
import lzma
import re
import zlib
from bisect import bisect_right
from contextlib import suppress
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array
from morsedb.ingest.draft import TRUNCATED, ParseError, quoted
from morsedb.ingest.sources import ByteBudget
from morsedb.ingest.text.rows import floats, narrowed

_NUMBERS = ("Float32", "Float64", "Int8", "Int16", "Int32", "Int64", "UInt8", "UInt16", "UInt32", "UInt64")
_TYPES = {"Bit": "u1"} | {name: np.dtype(name.lower()).str[1:] for name in _NUMBERS}
_COMPRESSORS = ("vtkZLibDataCompressor", "vtkLZ4DataCompressor", "vtkLZMADataCompressor")


class Document:
    def __init__(self, data: bytes, budget: ByteBudget) -> None:
        self._budget, self._appended, self._raw = budget, memoryview(b""), False
        # Raw data is no XML.
        if match := re.search(rb"<AppendedData([^<>]*)>\s*+_", data):
            self._raw = b"raw" in match[1]
            end = data.rfind(b"</AppendedData>", match.end())
            self._appended = memoryview(data)[match.end() : len(data) if end < 0 else end]
            data = data[: match.start()] + b"</VTKFile>"
        if b"<!ENTITY" in data or b"\0" in data[:4]:
            raise ParseError("the file declares XML entities or is not UTF-8, which no VTK file needs")
        try:
            # A name in another code page must not stop the read.
            self.root = ElementTree.fromstring(data.decode("utf-8-sig", "replace").lstrip())
        except ElementTree.ParseError as error:
            raise ParseError(f"the XML is truncated or faulty: {error}") from None
        self._order = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self._word = np.dtype(self._order + ("u8" if self.root.get("header_type") == "UInt64" else "u4"))
        self._compressor = self.root.get("compressor")
        offsets = (element.get("offset", "").strip() for element in self.root.iter())
        self._ends = sorted({int(at) for at in offsets if _is_count(at)} | {len(self._appended)})

    def array(self, element: Element, tuples: int | None = None) -> Array:
        """The numbers of an element: a row for each of its `tuples`, or flat if that is None."""
        if (kind := element.get("type", "")) not in _TYPES:
            raise ParseError(f"morsedb does not read VTK numbers of type {quoted(kind)}")
        dtype, components = np.dtype(self._order + _TYPES[kind]), count(element, "NumberOfComponents", 1)
        text = "".join([element.text or "", *(child.tail or "" for child in element)]).encode()
        if (encoding := element.get("format", "ascii")) == "ascii":
            values = narrowed(floats(text, None, exact=dtype), dtype)
        else:
            content = self._unpacked(
                self._at(count(element, "offset")) if encoding == "appended" else _base64(text)
            )
            values = np.frombuffer(content, dtype, len(content) // dtype.itemsize)
            if kind == "Bit":
                values = np.unpackbits(values)[: (tuples or 0) * components]
        if tuples is None:
            return values
        if len(values) != tuples * components:
            name = quoted(element.get("Name", ""))
            raise ParseError(f"the array {name} has {len(values):,} numbers, not {tuples * components:,}")
        return values.reshape(tuples, components)

    def _at(self, offset: int) -> bytes | memoryview:
        if self._raw:
            return self._appended[offset:]
        end = self._ends[min(bisect_right(self._ends, offset), len(self._ends) - 1)]
        return _base64(bytes(self._appended[offset:end]))

    def _unpacked(self, stored: bytes | memoryview) -> bytes | memoryview | bytearray:
        def take(start: int, size: int) -> bytes | memoryview:
            if start + size > len(stored):
                raise ParseError(TRUNCATED)
            return stored[start : start + size]

        if not len(stored):
            return b""
        width = self._word.itemsize
        first = int(np.frombuffer(take(0, width), self._word)[0])
        if not self._compressor:
            content = take(width, first)
            self._budget.spend(first)
            return content
        if self._compressor not in _COMPRESSORS:
            raise ParseError(f"morsedb does not know {quoted(self._compressor)}: save the file with zlib")
        if first == 0:
            return b""
        full, last, *sizes = np.frombuffer(take(width, (2 + first) * width), self._word).tolist()
        at, total = (3 + first) * width, full * (first - 1) + (last or full)
        take(at, sum(sizes))
        self._budget.spend(total)
        unpacked = bytearray()
        for block, size in enumerate(sizes, 1):
            unpacked += self._block(take(at, size), full if block < first else last or full)
            at += size
        return unpacked

    def _block(self, packed: bytes | memoryview, size: int) -> bytes:
        if self._compressor == "vtkLZ4DataCompressor":
            output = np.empty(size, np.uint8)
            if _lz4(np.frombuffer(packed, np.uint8), output) == size:
                return output.tobytes()
        else:
            is_zlib = self._compressor == "vtkZLibDataCompressor"
            unpacker = zlib.decompressobj() if is_zlib else lzma.LZMADecompressor(memlimit=1 << 28)
            with suppress(zlib.error, lzma.LZMAError):
                if len(block := unpacker.decompress(packed, size + 1)) == size and unpacker.eof:
                    return block
        raise ParseError("a compressed block is damaged")


def count(element: Element, attribute: str, default: int | None = None) -> int:
    text = element.get(attribute, "").strip()
    if not text and default is not None:
        return default
    if not _is_count(text):
        raise ParseError(f"{attribute} of a {element.tag} is {quoted(text)}, which is no count")
    return int(text)


def is_numeric(element: Element) -> bool:
    return element.get("type") in _TYPES


def _is_count(text: str) -> bool:
    return re.fullmatch("[0-9]{1,15}", text) is not None


def _base64(text: bytes) -> bytes:
    """The decoded bytes. A header may be encoded separately from its data, with padding between them."""
    try:
        return b"".join(map(binascii.a2b_base64, re.findall(rb"[^=]++=*+", b"".join(text.split()))))
    except binascii.Error:
        raise ParseError("the base64 of an array is truncated or damaged") from None


@kernel
def _lz4(packed: Array, output: Array) -> int:
    """Unpack one LZ4 block, and return its size or -1. Each run of literal bytes is followed by a copy."""
    at = size = 0
    while at < len(packed):
        token = packed[at]
        at, length = _length(packed, at + 1, token >> 4)
        if at + length > len(packed) or size + length > len(output):
            return -1
        for i in range(length):
            output[size + i] = packed[at + i]
        at, size = at + length, size + length
        if at + 2 > len(packed):
            break
        back = np.int64(packed[at]) | np.int64(packed[at + 1]) << 8
        at, length = _length(packed, at + 2, token & 15)
        if not 0 < back <= size or size + length + 4 > len(output):
            return -1
        for i in range(size, size + length + 4):
            output[i] = output[i - back]
        size += length + 4
    return int(size) if at == len(packed) else -1


@kernel
def _length(packed: Array, at: int, length: int) -> tuple[int, int]:
    """The position after a length, and the length. 15 goes on in the next bytes, up to a byte below 255."""
    more = length == 15
    while more and at < len(packed):
        more = packed[at] == 255
        at, length = at + 1, length + packed[at]
    return at, length
