"""Checks of arguments that several layers take. Light enough for `morsedb --help`."""

from numbers import Integral, Real

from morsedb.core.errors import InputError


def check_threshold(threshold: object) -> None:
    if not isinstance(threshold, Real) or threshold != threshold:
        raise InputError(f"the threshold must be a number, not {threshold!r:.60}")


def check_spread(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and scheduler is not None:
        raise InputError("give a number of local workers or a scheduler, not both")
    if workers is not None and (not isinstance(workers, Integral) or workers < 1):
        raise InputError(f"the number of workers must be a positive integer, not {workers!r}")
