"""The number in each cell of a text, rounded as Python's `float` rounds it."""

from fractions import Fraction
from functools import cache
from itertools import repeat

import numpy as np

from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.types import Array, Floats, Ids, Longs
from morsedb.ingest.tables.table import COMMA, EMPTY, GROUPED, MISSING, POINT, REAL, TEXT, WHOLE
from morsedb.ingest.text import splitting
from morsedb.ingest.text.ragged import unquoted

_SPACE, _QUOTE, _PLUS, _COMMA, _MINUS, _POINT, _ZERO, _E = b' "+,-.0e'
_FULL = 10**14  # an integer below this takes one more digit, and a float still holds it exactly
_MAX_POWER = 250
_MARGIN = 2.0**-90  # more than the relative error of `_product`
_SPLITTER = 2.0**27 + 1
_NO_VALUE = {"", "nan", "-nan", "+nan", "na", "n/a", "<na>", "none", "null", "missing"}
_NO_VALUE |= {"#n/a", "#nv", "#n/d", "#n/b", "#\u043d/\u0434"}  # of spreadsheets, in several languages
_INFINITIES = {sign + word for sign in ("", "+", "-") for word in ("inf", "infinity")}
_LONGEST_WORD = 10
_FEW = 1000


def read_cells(text: Array, spans: Longs) -> tuple[Floats, Array]:
    """The number in each cell, or NaN, and the kind of each cell."""
    values, kinds = np.empty(len(spans)), np.empty(len(spans), np.uint8)
    _scan(text, spans, _powers(), values, kinds)
    unread = np.flatnonzero(np.isnan(values))
    cells = unread[kinds[unread] < MISSING]
    words, codes = _words(text, spans[cells])
    values[cells] = np.fromiter(map(float, map(str.replace, words, repeat(","), repeat("."))), float)[codes]
    cells = unread[(kinds[unread] == TEXT) & (spans[unread, 1] - spans[unread, 0] <= _LONGEST_WORD)]
    words, codes = _words(text, spans[cells])
    kinds[cells[np.fromiter(map(_NO_VALUE.__contains__, words), np.bool_)[codes]]] = MISSING
    for code in np.flatnonzero(np.fromiter(map(_INFINITIES.__contains__, words), np.bool_)).tolist():
        kinds[cells[codes == code]], values[cells[codes == code]] = REAL, float(words[code])
    return values, kinds


def _words(text: Array, spans: Longs) -> tuple[list[str], Ids]:
    """Words in lower case, and the index of the word that each span holds."""
    if len(spans) < _FEW:  # a header is not worth compiling for
        words = [text[start:end].tobytes().decode() for start, end in spans.tolist()]
        codes = np.arange(len(spans), dtype=np.int32)
    else:
        words, codes = splitting.distinct_cells(text, spans)
    return list(map(str.lower, map(str.strip, map(unquoted, words)))), codes


@cache
def _powers() -> Floats:
    """Each power of ten as the sum of two floats."""
    powers = (Fraction(10) ** exponent for exponent in range(-_MAX_POWER, _MAX_POWER + 1))
    return np.array([(float(power), float(power - Fraction(float(power)))) for power in powers])


@inlined
def _product(whole: float, fraction: float, high: float, low: float) -> float:
    """The float nearest to (whole + fraction) * (high + low), or NaN if that is too close to a tie."""
    # Dekker's product: the halves of two floats multiply exactly, and give the error of `rounded`.
    rounded = whole * high
    a, b = whole * _SPLITTER, high * _SPLITTER
    a, b = a - (a - whole), b - (b - high)
    error = ((a * b - rounded) + a * (high - b) + (whole - a) * b) + (whole - a) * (high - b)
    rest = error + (whole * low + fraction * high)
    below, above = rounded + (rest - rounded * _MARGIN), rounded + (rest + rounded * _MARGIN)
    return below if below == above else np.nan


@kernel
def _scan(text: Array, spans: Longs, powers: Floats, values: Floats, kinds: Array) -> None:
    """Read the numbers. One that is huge, tiny or close to a tie gets its kind, and NaN as its value."""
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
        # The first 15 digits that count are `whole`, and the next 15 are `tail` / `unit`.
        whole, tail, unit, exponent, mark, kind = 0, 0, 1, 0, -1, WHOLE
        while at < end:
            byte = text[np.uint64(at)]
            if _ZERO <= byte <= _ZERO + 9:
                if whole < _FULL:
                    whole = 10 * whole + (byte - _ZERO)
                else:
                    exponent += 1
                    if unit <= _FULL:
                        tail, unit = 10 * tail + (byte - _ZERO), 10 * unit
            elif mark < 0 and byte in (_POINT, _COMMA):
                mark, kind = at, POINT if byte == _POINT else COMMA
            else:
                break
            at += 1
        has_digits = at - first > (mark >= 0)
        exponent -= 0 if mark < 0 else at - mark - 1
        if kind == COMMA and at == end == mark + 4 and first < mark <= first + 3 and text[first] != _ZERO:
            kind = GROUPED
        if at + 1 < end and text[at] | 32 == _E:
            sign, power = -1 if text[at + 1] == _MINUS else 1, 0
            at += 1 + (at + 2 < end and text[at + 1] in (_PLUS, _MINUS))
            while at < end and _ZERO <= text[at] <= _ZERO + 9:
                power, at = min(10 * power + (text[at] - _ZERO), 1 << 40), at + 1
            exponent, kind = exponent + sign * power, max(kind, REAL)
        if at == end and has_digits:
            kinds[cell] = kind
            if abs(exponent) <= _MAX_POWER:
                row = exponent + _MAX_POWER
                value = _product(float(whole), tail / unit if tail else 0.0, powers[row, 0], powers[row, 1])
                values[cell] = -value if is_negative else value
