"""Compiled scanners for the common case: nothing but whole numbers.

They give up at anything else, and the slower parsers, which know every spelling and word every
error, take over. Indices are cast to unsigned in the inner loops, which spares a check.
"""

import numpy as np

from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Longs

_TAB, _NEWLINE, _SPACE, _HASH, _COMMA, _SEMICOLON, _ZERO = b"\t\n #,;0"
_SQUARE, _END_SQUARE, _CURLY, _END_CURLY = b"[]{}"
_A, _Z, _POINT, _E, _PLUS = b"AZ.e+"
_MAX_DIGITS = 18


def integer_rows(data: bytes, start: int, line: int) -> tuple[Longs, Longs, Longs] | None:
    """The values, sizes and line numbers of the rows from `start`, which is on `line`."""
    values, sizes, lines = scratch(len(data) - start)
    count, rows = _scan_rows(np.frombuffer(data, np.uint8)[start:], line, values, sizes, lines)
    return None if rows < 0 else (values[:count], sizes[:rows], lines[:rows])


def scratch(size: int) -> tuple[Longs, Longs, Longs]:
    """Arrays of values, sizes and lines, large enough for `size` bytes. Unwritten pages cost nothing."""
    values, sizes, lines = (np.empty(size // 2 + 2, np.int64) for _ in range(3))
    return values, sizes, lines


@kernel
def _may_be_cell(byte: int) -> bool:
    return byte in (_COMMA, _SEMICOLON) or _A <= byte <= _Z


@kernel
def _whole_float(data: Array, at: int, value: int) -> tuple[int, int]:
    """Finish 12.0 or numpy's 1.200e+01 from after the point: the value or -1, and the end."""
    begin, shift = at, 0
    while at < len(data) and _ZERO <= data[at] <= _ZERO + 9:
        at += 1
    end = at
    if at + 4 < len(data) and data[at] == _E and data[at + 1] == _PLUS:
        tens, ones = data[at + 2] - _ZERO, data[at + 3] - _ZERO
        if not (0 <= tens <= 1 and 0 <= ones <= 9) or _ZERO <= data[at + 4] <= _ZERO + 9 or value > 9:
            return -1, at
        shift, at = 10 * tens + ones, at + 4
    elif end - begin == 3:  # perhaps a thousands separator
        return -1, at
    if shift > min(end - begin, 15):
        return -1, at
    for i in range(begin, begin + shift):
        value = 10 * value + (data[i] - _ZERO)
    for i in range(begin + shift, end):
        if data[i] != _ZERO:
            return -1, at
    return value if value < 2**53 else -1, at


@kernel
def _scan_rows(data: Array, line: int, values: Longs, sizes: Longs, lines: Longs) -> tuple[int, int]:
    """The numbers of values and rows, or -1 rows. A file may use blanks, commas or semicolons."""
    at = count = first = rows = separator = marks = 0
    gap = _SPACE
    end = len(data)
    while at <= end:
        byte = data[np.uint64(at)] if at < end else _NEWLINE
        if _ZERO <= byte <= _ZERO + 9:
            value, begin = 0, at
            while at < end and _ZERO <= data[np.uint64(at)] <= _ZERO + 9:
                value = 10 * value + (data[np.uint64(at)] - _ZERO)
                at += 1
            if at - begin > _MAX_DIGITS or (byte == _ZERO and at - begin > 1):
                return 0, -1
            if at < end and data[at] == _POINT:
                value, at = _whole_float(data, at + 1, value)
                if value < 0:
                    return 0, -1
            if count > first:
                if marks > 1 or (separator != gap and separator != 0):
                    return 0, -1
                separator = gap
            elif marks:
                return 0, -1
            values[count] = value
            count += 1
            gap, marks = _SPACE, 0
            continue
        if byte == _NEWLINE:
            sizes[rows], lines[rows] = count - first, line
            rows += count > first
            first, gap, marks = count, _SPACE, 0
            line += 1
        elif byte in (_COMMA, _SEMICOLON):
            gap, marks = int(byte), marks + 1
        elif byte == _HASH:
            # Perhaps part of a label, a column's name, or a spreadsheet's #N/A.
            if (at > 0 and data[at - 1] > _SPACE) or (at + 1 < end and _may_be_cell(data[at + 1])):
                return 0, -1
            while at + 1 < end and data[at + 1] != _NEWLINE:
                at += 1
        elif byte != _SPACE and byte != _TAB:
            return 0, -1
        at += 1
    return count, rows


@kernel
def scan_lists(
    data: Array, at: int, line: int, values: Longs, sizes: Longs, lines: Longs
) -> tuple[int, int, int]:
    """Read ``[[1, 2], [2, 3]]`` or the same in braces: the counts of values and rows, and the end or -1."""
    opening = data[at]
    if opening != _SQUARE and opening != _CURLY:
        return 0, 0, -1
    closing = _END_SQUARE if opening == _SQUARE else _END_CURLY
    count = first = rows = depth = 0
    after_item = False
    end = len(data)
    while at < end:
        byte = data[at]
        if _ZERO <= byte <= _ZERO + 9:
            value, begin = 0, at
            while at < end and _ZERO <= data[np.uint64(at)] <= _ZERO + 9:
                value = 10 * value + (data[np.uint64(at)] - _ZERO)
                at += 1
            if after_item or depth != 2 or at - begin > _MAX_DIGITS or (byte == _ZERO and at - begin > 1):
                break
            values[count] = value
            count += 1
            after_item = True
            continue
        at += 1
        if byte == _COMMA and after_item:
            after_item = False
        elif byte == opening and depth < 2 and not after_item:
            depth += 1
            first, lines[rows] = count, line
        elif byte == closing and after_item:
            depth -= 1
            if depth == 0:
                return count, rows, at
            sizes[rows] = count - first
            rows += 1
        elif byte == _NEWLINE:
            line += 1
        elif byte != _SPACE and byte != _TAB:
            break
    return 0, 0, -1
