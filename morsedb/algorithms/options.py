"""The names of the algorithms, and the checks of their options. Light enough for `morsedb --help`."""

import math
from numbers import Integral, Real

from morsedb.core.errors import InputError

PAPER = ("naive", "frontier", "interface", "minfacet", "coreduction", "reduction")
ALGORITHMS = (*PAPER, "auto", "exact")
LINEAR = ("interface", "minfacet")
IGNORES_VALUES = "{} ignores the values. Only auto follows them."
STRATEGIES = ("uniform", "lex-first", "lex-last")


def check_seed(seed: object) -> None:
    if seed is not None and not (isinstance(seed, Integral) and 0 <= int(seed) < 2**63):
        raise InputError(f"the seed must be an integer from 0 to 2^63 - 1, not {seed!r}")


def check_options(algo: str, seed: object = None, time_limit: object = None, linear: bool = False) -> None:
    if algo not in ALGORITHMS:
        raise InputError(f"there is no algorithm {algo!r}: choose from {', '.join(ALGORITHMS)}")
    if linear and algo not in LINEAR:
        raise InputError(f"only {' and '.join(LINEAR)} have a linear-time variant, not {algo}")
    check_seed(seed)
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 <= float(time_limit) < math.inf):
        raise InputError(f"the time limit must be a number of seconds, not {time_limit!r}")
