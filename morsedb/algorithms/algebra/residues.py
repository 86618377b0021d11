"""Arithmetic in kernels, modulo a prime below 2^63. The modulus 0 stands for the integers."""

from morsedb.core.runtime.jit import kernel


@kernel
def is_unit(a: int, modulus: int) -> bool:
    return a != 0 if modulus else abs(a) == 1


@kernel
def plus(a: int, b: int, modulus: int) -> int:
    total = a - modulus + b
    return total + modulus * (total < 0)


@kernel
def times(a: int, b: int, modulus: int) -> int:
    if modulus < 2**31:
        return a * b % modulus if modulus else a * b
    # By doubling, since the product may not fit. Entries stay small for long, of either sign.
    if b > modulus - b:
        a, b = (modulus - a) % modulus, modulus - b
    product = 0
    while b:
        if b & 1:
            product = plus(product, a, modulus)
        a, b = plus(a, a, modulus), b >> 1
    return product


@kernel
def negated_inverse(unit: int, modulus: int) -> int:
    if not modulus:
        return -unit
    # Euclid's algorithm keeps a = x * unit and b = y * unit.
    a, b, x, y = unit, modulus, 1, 0
    while a != 1:
        a, b, x, y = b % a, a, y - b // a * x, x
    return -x % modulus
