"""Sets of up to 128 things as two words, for kernels."""

from typing import Any

import numpy as np

from morsedb.core.runtime.jit import inlined, instruction
from morsedb.core.types import Array, Longs

Bits = tuple[int, int]
CAPACITY = 128


def packed(sets: Array) -> Longs:
    """A row of two words for each row of booleans."""
    padded = np.ascontiguousarray(np.pad(sets, ((0, 0), (0, CAPACITY - sets.shape[1]))))
    return np.packbits(padded, axis=1, bitorder="little").view("<i8")


def _population(_context: Any, word: Any) -> Any:
    return word(word), lambda _context, builder, _signature, arguments: builder.ctpop(arguments[0])


_ones = instruction(_population)


@inlined
def size(a: Bits) -> int:
    return int(_ones(a[0]) + _ones(a[1]))


@inlined
def is_empty(a: Bits) -> bool:
    return a[0] | a[1] == 0


@inlined
def first(a: Bits) -> int:
    return int(_ones(~a[0] & a[0] - 1) if a[0] else 64 + _ones(~a[1] & a[1] - 1))


@inlined
def only(member: int) -> Bits:
    return (1 << member, 0) if member < 64 else (0, 1 << member - 64)


@inlined
def both(a: Bits, b: Bits) -> Bits:
    return a[0] & b[0], a[1] & b[1]


@inlined
def minus(a: Bits, b: Bits) -> Bits:
    return a[0] & ~b[0], a[1] & ~b[1]


@inlined
def xor(a: Bits, b: Bits) -> Bits:
    return a[0] ^ b[0], a[1] ^ b[1]
