"""Thresholds in the units of the values, and round ones to choose from."""

import math
import sys
from fractions import Fraction
from numbers import Real

from morsedb.algorithms.options import means_infinity, parse_threshold
from morsedb.core.values.values import Values

_DECADES = 3


def absolute(given: object, values: Values | None) -> float:
    amount, in_percent = parse_threshold(given)
    if not in_percent:
        return amount
    assert values is not None
    # Rounded once, so that 29% of 100 is 29.
    return float(min(Fraction(str(amount)) * Fraction(values.span) / 100, Fraction(sys.float_info.max)))


def least_persistence(given: float | str, values: Values | None) -> float:
    """Unlike a threshold it may be infinite, which keeps only the essential bars.

    Only a share of the range needs the `values`.
    """
    if not isinstance(given, str) and isinstance(given, (int, Real)) and given >= 0:
        return given
    return math.inf if means_infinity(given) else absolute(given, values)


def ladder(least: float, longest: float) -> list[float]:
    """`least`, and then 1, 2, 5, 10, ... over the last decades, up to the first that leaves no finite bar."""
    if not least < longest:
        return [least]
    last = math.floor(math.log10(longest := min(longest, sys.float_info.max)))
    steps = [float(f"{digit}e{power}") for power in range(last - _DECADES, last + 2) for digit in (1, 2, 5)]
    end = next(step for step in steps if step >= longest)
    return [least, *(s for s in steps if max(least, longest / 10**_DECADES) < s <= end and s < math.inf)]
