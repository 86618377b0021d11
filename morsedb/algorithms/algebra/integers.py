"""Steps on Python's integers. This file imports no numba, since a child process uses it."""

from math import gcd
from typing import Any


def bezout(a: int, b: int) -> tuple[int, int, int]:
    """The greatest common divisor, and the multiples of `a` and of `b` that sum to it. `b` is not 0."""
    common = gcd(a, b)
    x = pow(a // common, -1, abs(b) // common)
    return common, x, (common - x * a) // b


def chinese_remainder(known: Any, product: int, residue: Any, modulus: int) -> Any:
    """The least number that is `known` modulo `product` and `residue` modulo `modulus`. Arrays work too."""
    return known + (residue - known % modulus) * pow(product, -1, modulus) % modulus * product
