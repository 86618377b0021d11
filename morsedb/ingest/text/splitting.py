"""Compiled loops that cut UTF-8 text into lines and cells, and number the cells that differ."""

import numpy as np

from morsedb.core.runtime.jit import kernel
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Array, Ids, Longs

_TAB, _NEWLINE, _FORM_FEED, _SPACE, _QUOTE, _COMMA, _SEMICOLON = b'\t\n\f ",;'
BLANKS = -1  # as a delimiter


def line_spans(data: Array) -> tuple[Longs, Longs]:
    """Where each line starts, and where it ends without the blanks and separators that pad it."""
    ends = np.append(np.flatnonzero(data == _NEWLINE), len(data))
    starts = np.append(0, ends[:-1] + 1)
    _unpad(data, starts, ends)
    return starts, ends


def cell_spans(
    data: Array, starts: Longs, ends: Longs, delimiter: int, *, keep_empty: bool = False
) -> tuple[Longs, Longs, int]:
    """(start, end) of each cell, the number of cells in each line, and a line with a stray quote or -1.

    A quoted cell keeps its opening quote. Empty cells at the end of a line are left out, unless `keep_empty`.
    """
    # Room for all that the text can hold. Pages that are never written cost nothing.
    spans, sizes = np.empty((len(data) + 1, 2), np.int64), np.zeros(len(starts), np.int64)
    count, bad = _split(data, starts, ends, delimiter, keep_empty, spans, sizes)
    return spans[:count], sizes, bad


def distinct_cells(data: Array, spans: Longs) -> tuple[list[str], Ids]:
    """The distinct cells, nearly sorted, and the index of the cell that each span holds."""
    codes, hashes = np.empty(len(spans), np.int32), np.empty(len(spans), np.int64)
    slots = np.full(2 << len(spans).bit_length(), -1, np.int32)
    firsts = np.empty_like(spans)
    firsts = firsts[: _number(data, spans, hashes, slots, codes, firsts)]
    # Python sorts a million labels in a moment only if they come in order.
    keys = np.zeros((2, len(firsts)), np.int64)
    _leading_bytes(data, firsts, keys)
    order = np.lexsort(keys[::-1]) if keys[1].any() else np.argsort(keys[0])
    rank = np.empty(len(order), np.int32)
    rank[order] = np.arange(len(order), dtype=np.int32)
    text = np.empty(len(data) + len(order), np.uint8)
    return text[: _join(data, firsts[order], text)].tobytes().decode().split("\n")[:-1], rank[codes]


@kernel
def with_padding(data: Array, ends: Longs, sizes: Longs, delimiter: int) -> Longs:
    """The number of cells in each line, with the empty cells that `line_spans` has cut off."""
    widths = np.empty(len(ends), np.int64)
    for line in range(len(ends)):
        at, marks = ends[line], 0
        while at < len(data) and data[at] != _NEWLINE:
            marks += data[at] == delimiter
            at += 1
        widths[line] = max(sizes[line], 1) + marks if marks else sizes[line]
    return widths


@kernel
def _unpad(data: Array, starts: Longs, ends: Longs) -> None:
    for line in range(len(starts)):
        while ends[line] > starts[line] and data[ends[line] - 1] in (_SPACE, _TAB, _COMMA, _SEMICOLON):
            ends[line] -= 1


@kernel
def _blank(data: Array, at: int) -> int:
    """The bytes in the blank that starts here, or 0. Decoding has replaced all but two beyond ASCII."""
    byte = data[np.uint64(at)]
    if byte < 0xE1:
        return 1 if byte == _SPACE or _TAB <= byte <= _FORM_FEED else 0
    return 3 if byte << 16 | data[at + 1] << 8 | data[at + 2] in (0xE19A80, 0xE2819F) else 0


@kernel
def _split(
    data: Array, starts: Longs, ends: Longs, delimiter: int, keep_empty: bool, spans: Longs, sizes: Longs
) -> tuple[int, int]:
    count = 0
    for line in range(len(starts)):
        at, end, first, filled = starts[line], ends[line], count, count
        while at < end:
            while at < end and data[at] != delimiter and _blank(data, at):
                at += _blank(data, at)
            begin = last = at
            quoted = at < end and data[at] == _QUOTE
            if quoted:
                at += 1
                while at < end and (data[at] != _QUOTE or (at + 1 < end and data[at + 1] == _QUOTE)):
                    at += 2 if data[at] == _QUOTE else 1
                if at == end:
                    return 0, line
                if at > begin + 1:
                    last = at
                at += 1
            while at < end and data[np.uint64(at)] != delimiter:
                width = _blank(data, at)
                if width:
                    at += width - 1
                    if delimiter == BLANKS:
                        break
                elif quoted:
                    return 0, line
                else:
                    last = at + 1
                at += 1
            spans[count, 0], spans[count, 1] = begin, last
            count, at = count + 1, at + 1
            if last > begin or keep_empty:
                filled = count
        count, sizes[line] = filled, filled - first
    return count, -1


@kernel
def _number(data: Array, spans: Longs, hashes: Longs, slots: Ids, codes: Ids, firsts: Longs) -> int:
    """Give each distinct cell a code, by open hashing, and return their number. `firsts` gets their spans."""
    mask, count = len(slots) - 1, 0
    for k in range(len(spans)):
        mixed = np.int64(0)
        for at in range(spans[k, 0], spans[k, 1]):
            # Only an unsigned product may wrap round. Its low 63 bits are the same in plain Python.
            product = np.uint64(mixed ^ mixed >> 29 ^ data[np.uint64(at)]) * np.uint64(0x1E3779B97F4A7C15)
            mixed = np.int64(product & np.uint64(0x7FFFFFFFFFFFFFFF))
        hashes[k] = (mixed >> 31) & mask
    for k in range(len(spans)):
        if k + 24 < len(spans):
            prefetch(slots, hashes[k + 24])
            prefetch(firsts, 2 * slots[hashes[k + 16]])
            if slots[hashes[k + 8]] >= 0:
                prefetch(data, firsts[slots[hashes[k + 8]], 0])
        begin, size, slot = spans[k, 0], spans[k, 1] - spans[k, 0], hashes[k]
        while slots[slot] >= 0:
            other, same = firsts[slots[slot], 0], 0
            if firsts[slots[slot], 1] - other == size:
                while same < size and data[np.uint64(begin + same)] == data[np.uint64(other + same)]:
                    same += 1
                if same == size:
                    break
            slot = (slot + 1) & mask
        if slots[slot] < 0:
            slots[slot], firsts[count, 0], firsts[count, 1] = count, begin, begin + size
            count += 1
        codes[k] = slots[slot]
    return count


@kernel
def _leading_bytes(data: Array, spans: Longs, keys: Longs) -> None:
    """Write seven bytes of each cell into each key, after the prefix that nearly all cells share."""
    shared, model = 2**31, spans[len(spans) // 2, 0] if len(spans) else 0
    for k in range(len(spans) // 2, len(spans)):
        same = 0
        while (
            same < min(shared, spans[k, 1] - spans[k, 0]) and data[spans[k, 0] + same] == data[model + same]
        ):
            same += 1
        shared = same
    for k in range(len(spans)):
        for i in range(min(14, spans[k, 1] - spans[k, 0] - shared)):
            keys[i // 7, k] |= data[spans[k, 0] + shared + i] << 8 * (6 - i % 7)


@kernel
def _join(data: Array, spans: Longs, text: Array) -> int:
    """Write a cell on each line, and return the size. In a quoted cell, two quotes become one."""
    size = 0
    for k in range(len(spans)):
        prefetch(data, spans[min(k + 16, len(spans) - 1), 0])
        at = begin = spans[k, 0]
        while at < spans[k, 1]:
            text[size] = data[at]
            at += 2 if data[at] == _QUOTE and at > begin and data[begin] == _QUOTE else 1
            size += 1
        text[size] = _NEWLINE
        size += 1
    return size
