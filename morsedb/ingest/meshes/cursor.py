"""Read on through a file that has lines of text between its numbers, which may be text or binary."""

import re
from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike

from morsedb.core.types import Array, Longs
from morsedb.ingest.draft import TRUNCATED, ParseError
from morsedb.ingest.text.decoding import line_at
from morsedb.ingest.text.rows import floats, whole, word_starts


class Cursor:
    def __init__(self, data: bytes, binary: bool, at: int = 0) -> None:
        self.data, self.binary, self.at = data, binary, at

    def match(self, pattern: bytes) -> re.Match[bytes] | None:
        """Pass over `pattern` if it comes next, in any letter case, and return the match."""
        match = re.compile(pattern, re.IGNORECASE).match(self.data, self.at)
        self.at = match.end() if match else self.at
        return match

    def words(self) -> list[bytes]:
        """The words of the next line that is not blank."""
        match = self.match(rb"\s*+(.*+)\n?")
        assert match is not None
        return match[1].split()

    def numbers(self, count: int, dtype: DTypeLike) -> Array:
        """The next numbers, of `dtype` if binary. Text gives floats, or integers if floats would round."""
        start = self.at
        if self.binary:
            self.skip(count * np.dtype(dtype).itemsize)
            return np.frombuffer(self.data, dtype, count, start)
        first = int(np.searchsorted(self._starts, start))
        if not 0 <= count < len(self._starts) - first:
            raise self.fault(TRUNCATED)
        self.at = int(self._starts[first + count])
        try:
            values = floats(self.data[start : self.at], exact=np.dtype(dtype))
        except ParseError as error:
            raise ParseError(error.cause, line_at(self.data, start) + (error.line or 1) - 1) from None
        if len(values) != count:
            raise self.fault("there is binary data among the numbers")
        return values

    def integers(self, count: int, dtype: DTypeLike) -> Longs:
        return whole(self.numbers(count, dtype))

    def skip(self, size: int) -> None:
        if not 0 <= size <= len(self.data) - self.at:
            raise self.fault(TRUNCATED)
        self.at += size

    def count(self, word: bytes) -> int:
        if not re.fullmatch(rb"[0-9]{1,15}", word):
            raise self.fault("a count is missing")
        return int(word)

    def fault(self, cause: str) -> ParseError:
        return ParseError(cause, None if self.binary else line_at(self.data, max(self.at - 1, 0)))

    @cached_property
    def _starts(self) -> Longs:
        return np.append(word_starts(self.data), len(self.data))
