"""The names of the algorithms, and the checks of their options. Light enough for `morsedb --help`."""

import math
import re
from contextlib import suppress
from numbers import Integral, Real
from typing import Any, NamedTuple

from morsedb.core.arguments import check_spread
from morsedb.core.errors import InputError

PAPER = ("naive", "frontier", "interface", "minfacet", "coreduction", "reduction")
ALGORITHMS = (*PAPER, "auto", "exact")
LINEAR = ("interface", "minfacet")
TRACED = ("naive", "frontier", "interface", "minfacet")
IGNORES_VALUES = "{} ignores the values. Only auto follows them."
# A user's function, in a module or in a file.
REFERENCE = re.compile(r"(\w+(?:\.\w+)*|.+\.py):(\w+)")
STRATEGIES = ("uniform", "lex-first", "lex-last")


def check_max_cycles(most: object) -> None:
    if most is not None and (isinstance(most, bool) or not isinstance(most, Integral) or most < 0):
        raise InputError(f"max_cycles must be a whole number from 0, not {most!r:.60}")


def check_seed(seed: object) -> None:
    if seed is not None and not (isinstance(seed, Integral) and 0 <= int(seed) < 2**63):
        raise InputError(f"the seed must be an integer from 0 to 2^63 - 1, not {seed!r}")


class Threshold(NamedTuple):
    amount: float
    in_percent: bool  # of the range of the values


def parse_threshold(given: object) -> Threshold:
    """The threshold in a number or a text such as "5%". Integers stay exact, as far as Neo4j keeps them."""
    amount: Any = given
    in_percent = isinstance(given, str) and given.rstrip().endswith("%")
    with suppress(ValueError, OverflowError):
        if isinstance(given, str):
            text = given.strip().removesuffix("%")
            amount = int(text) if text.isdecimal() else float(text)
        if isinstance(amount, Real) and not isinstance(amount, bool) and 0 <= float(amount) < math.inf:
            if isinstance(amount, Integral) and int(amount) < 2**63:
                return Threshold(int(amount), in_percent)
            return Threshold(float(amount), in_percent)
    raise InputError(
        "the threshold must be a finite number from 0 up, or a share of the range such as 5%, "
        f"not {given!r:.60}"
    )


class Blocks(NamedTuple):
    size: int  # entries along each axis
    workers: int | None
    scheduler: str | None


def parse_blocks(size: object, workers: int | None, scheduler: str | None, **others: object) -> Blocks | None:
    """The options of blocks, or None for no blocks. `others` names what blocks cannot give."""
    check_spread(workers, scheduler)
    if size is None:
        if scheduler is not None:
            raise InputError("a cluster works on blocks: give --blocks too (blocks in Python)")
        return None
    if isinstance(size, bool) or not isinstance(size, Integral) or size < 1:
        raise InputError(f"the size of a block must be a positive integer, not {size!r:.60}")
    for name in filter(others.get, others):
        raise InputError(
            f"blocks give no {name.replace('_', ' ')}: for that, leave out --blocks (blocks in Python)"
        )
    return Blocks(int(size), workers, scheduler)


def means_infinity(given: object) -> bool:
    return isinstance(given, str) and given.strip().lower().removeprefix("+") in ("inf", "infinity")


def bare_field(field: str) -> str:
    """The field without its notation: F2, Z/2, Z2, Z/2Z and GF(2) all give 2. Other text is kept."""
    parts = re.fullmatch(r"(?i)(?:F_?|Z[/_]?|GF\(?)([1-9][0-9]*)[Z)]?", field)
    return parts[1] if parts else field


def check_algorithm(algo: object) -> None:
    """Refuse what is neither an algorithm's name, a function nor module:function. It imports nothing."""
    if not (callable(algo) or (isinstance(algo, str) and (algo in ALGORITHMS or REFERENCE.fullmatch(algo)))):
        raise InputError(
            f"there is no algorithm {algo!r:.60}: choose from {', '.join(ALGORITHMS)}, "
            "or name your own as module:function"
        )


def check_options(
    algo: str,
    seed: object = None,
    time_limit: object = None,
    linear: bool = False,
    simplify: object = 0,
    trace: bool = False,
) -> None:
    """Refuse options that do not suit the algorithm called `algo`."""
    if trace and algo not in TRACED:
        raise InputError(f"only {', '.join(TRACED[:-1])} and {TRACED[-1]} keep a trace, not {algo}")
    if linear and algo not in LINEAR:
        raise InputError(f"only {' and '.join(LINEAR)} have a linear-time variant, not {algo}")
    if parse_threshold(simplify).amount and algo != "auto":
        raise InputError(f"{algo} ignores the values, so it cannot simplify them: only auto can")
    check_seed(seed)
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 <= float(time_limit) < math.inf):
        raise InputError(f"the time limit must be a number of seconds, not {time_limit!r}")


def among(follows_values: bool, simplify: float) -> str:
    """The words that say which matchings a verdict speaks of. They are empty if it speaks of all."""
    if simplify:
        return f" among matchings that keep the bars longer than {simplify:g}"
    return " among matchings that follow these values" * follows_values
