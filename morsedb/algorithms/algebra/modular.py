"""Arithmetic modulo a prime below 2^63, for kernels. Nothing overflows."""

from morsedb.core.runtime.jit import inlined


@inlined
def plus(a: int, b: int, p: int) -> int:
    total = a - (p - b)
    return total + p if total < 0 else total


@inlined
def times(a: int, b: int, p: int) -> int:
    if b == 1:
        return a
    if p < 1 << 31:
        return a * b % p
    product = 0
    while b:
        product = plus(product, a, p) if b & 1 else product
        a, b = plus(a, a, p), b >> 1
    return product


@inlined
def inverse(a: int, p: int) -> int:
    before, now, was, factor = p, a, 0, 1
    while now > 1:
        quotient = before // now
        before, now, was, factor = now, before - quotient * now, factor, was - quotient * factor
    return factor + p if factor < 0 else factor
