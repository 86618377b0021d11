"""The number in each cell of a text, rounded as Python's `float` rounds it."""

import numpy as np

from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Floats, Longs
from morsedb.ingest.tables.table import COMMA, EMPTY, GROUPED, MISSING, POINT, REAL, TEXT, WHOLE
from morsedb.ingest.text import splitting
from morsedb.ingest.text.ragged import unquoted

_SPACE, _QUOTE, _PLUS, _COMMA, _MINUS, _POINT, _ZERO, _E = b' "+,-.0e'
# A product or a quotient of two exact floats is rounded correctly (Clinger, 1990). These powers are exact.
_POWERS = np.array([float(10**power) for power in range(23)])
_DIGITS = 15
_NO_VALUE = {"", "nan", "-nan", "+nan", "na", "n/a", "<na>", "#n/a", "#nv", "none", "null", "missing"}
_INFINITIES = {sign + word for sign in ("", "+", "-") for word in ("inf", "infinity")}
_LONGEST_WORD = 10


def read_cells(text: Array, spans: Longs) -> tuple[Floats, Array]:
    """The number in each cell, or NaN, and the kind of each cell."""
    values, kinds = np.empty(len(spans)), np.empty(len(spans), np.uint8)
    long_cells, long_text = np.empty(len(spans), np.int64), np.empty(len(text) + 1, np.uint8)
    count, size = _scan(text, spans, _POWERS, values, kinds, long_cells, long_text)
    if count:
        values[long_cells[:count]] = np.fromstring(long_text[:size].tobytes(), sep=" ", count=count)
    cells = np.flatnonzero(kinds == TEXT)
    cells = cells[spans[cells, 1] - spans[cells, 0] <= _LONGEST_WORD]
    if len(cells) <= _DIGITS**2:  # the few words of a header are not worth compiling for
        words = [text[start:end].tobytes().decode() for start, end in spans[cells].tolist()]
        codes = np.arange(len(cells), dtype=np.int32)
    else:
        words, codes = splitting.distinct_cells(text, spans[cells])
    plain = np.array(list(map(str.lower, map(str.strip, map(unquoted, words)))), object)
    kinds[cells[np.fromiter(map(_NO_VALUE.__contains__, plain), np.bool_)[codes]]] = MISSING
    is_infinite = np.fromiter(map(_INFINITIES.__contains__, plain), np.bool_)[codes]
    kinds[cells[is_infinite]], values[cells[is_infinite]] = REAL, plain[codes[is_infinite]].astype(float)
    return values, kinds


@kernel
def _scan(
    text: Array,
    spans: Longs,
    powers: Floats,
    values: Floats,
    kinds: Array,
    long_cells: Longs,
    long_text: Array,
) -> tuple[int, int]:
    """Read the short numbers. The others are listed and copied: returns their count and their bytes."""
    count = size = 0
    for cell in range(len(spans)):
        start, end = spans[cell, 0], spans[cell, 1]
        values[cell], kinds[cell] = np.nan, EMPTY if start == end else TEXT
        if start < end and text[start] == _QUOTE:
            start += 1
            while start < end and text[start] == _SPACE:
                start += 1
            while start < end and text[end - 1] == _SPACE:
                end -= 1
        if start == end:
            continue
        is_negative = text[start] == _MINUS
        at = first = start + (is_negative or text[start] == _PLUS)
        mantissa, mark, kind = 0, -1, WHOLE
        while at < end:
            byte = text[np.uint64(at)]
            if _ZERO <= byte <= _ZERO + 9:
                mantissa = 10 * mantissa + (byte - _ZERO)
            elif mark < 0 and byte in (_POINT, _COMMA):
                mark, kind = at, POINT if byte == _POINT else COMMA
            else:
                break
            at += 1
        digits, exponent = at - first - (mark >= 0), 0 if mark < 0 else mark + 1 - at
        if kind == COMMA and at == end == mark + 4 and first < mark <= first + 3 and text[first] != _ZERO:
            kind = GROUPED
        if at + 1 < end and text[at] | 32 == _E:
            sign, power = -1 if text[at + 1] == _MINUS else 1, 0
            at += 1 + (at + 2 < end and text[at + 1] in (_PLUS, _MINUS))
            while at < end and _ZERO <= text[at] <= _ZERO + 9:
                power, at = min(10 * power + (text[at] - _ZERO), 1 << 40), at + 1
            exponent, kind = exponent + sign * power, max(kind, REAL)
        if at < end or not digits:
            continue
        kinds[cell] = kind
        if digits <= _DIGITS and abs(exponent) < len(powers):
            value = mantissa / powers[-exponent] if exponent < 0 else mantissa * powers[exponent]
            values[cell] = -value if is_negative else value
            continue
        for i in range(start, end):
            long_text[np.uint64(size + i - start)] = text[np.uint64(i)]
        if mark >= 0:
            long_text[size + mark - start] = _POINT
        size += end - start + 1
        long_text[size - 1], long_cells[count] = _SPACE, cell
        count += 1
    return count, size
