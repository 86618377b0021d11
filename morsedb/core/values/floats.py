"""Floats as integers of the same order. Apart from `scale`, so that importing that needs no numba."""

from typing import Any

from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array


@kernel
def order_floats(bits: Array, infinity: Any, never: Any, flip: Any) -> None:
    """In place. `infinity` has the bits of one, and `never` all but the sign's. A `flip` of -1 reverses."""
    for i in range(len(bits)):
        key = (bits[i] ^ never if bits[i] < 0 else bits[i]) ^ flip
        bits[i] = never if bits[i] & infinity == infinity else key
