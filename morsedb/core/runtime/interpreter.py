"""Runs kernels as plain Python while a command's work is smaller than that of importing numba.

A kernel sees its arrays as memoryviews, whose items are Python's integers. So it computes what the compiled
kernel computes, as long as that does not rely on a wrap-around. A number that does not fit its array or
its cast raises an error, as does anything that a memoryview lacks. After any error, and when the allowance
of steps is spent, the arguments are restored and all kernels run compiled from then on.

Only the `morsedb` command allows this. A program that imports the library may make any number of calls.
"""

import threading
from collections.abc import Callable
from functools import cache
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from morsedb.core.runtime.dependencies import names_in
from morsedb.core.runtime.short_work import allowance

Function = Callable[..., Any]

#: The modules whose kernels rely on no wrap-around. test_interpreter.py runs each kernel in both ways.
MODULES = frozenset(
    f"morsedb.{name}"
    for name in (
        "algorithms.approximation.facet_degrees",
        "algorithms.approximation.minfacet",
        "algorithms.approximation.spanning_trees",
        "algorithms.bounds.cocycles",
        "algorithms.bounds.cores",
        "algorithms.bounds.minimum_cut",
        "algorithms.bounds.presentation_complexes",
        "algorithms.gradients.peeling",
        "algorithms.morse.boundary",
        "core.complexes.assembly",
        "core.complexes.closure",
        "core.complexes.faces",
        "core.gradients.acyclic",
        "core.runtime.union_find",
        "ingest.text.scan",
        "ingest.text.splitting",
    )
)
# A step is one turn of a loop over a range. Other loops are paid for by the size of the arguments.
_STEPS_A_CALL, _ITEMS_A_STEP = 50, 8
_MOST_ITEMS = 200_000

# For each kernel and step, by its id: a function that makes its plain version.
_makers: dict[int, Callable[[], Function]] = {}
# Held during a call, so that restoring the arguments undoes no other kernel's work.
_lock = threading.RLock()


def register(step: object, maker: Callable[[], Function]) -> None:
    """`step` stays alive as a global of its module."""
    _makers[id(step)] = maker


def stop() -> None:
    with _lock:
        allowance.steps = 0


def run(function: Function, arguments: tuple[Any, ...]) -> Any:
    """The result of a kernel; or NotImplemented, and then the arguments are unchanged."""
    with _lock:
        if allowance.steps <= 0 or function.__module__ not in MODULES:
            return NotImplemented
        arrays = _arrays_in(arguments)
        if (items := sum(array.size for array in arrays)) > _MOST_ITEMS:
            return NotImplemented
        saved = [(array, array.copy()) for array in arrays if array.flags.writeable]
        try:
            _spend(_STEPS_A_CALL + items // _ITEMS_A_STEP)
            return _with_arrays(translated(function)(*_with_views(arguments)))
        except Exception:
            for array, before in saved:
                array[...] = before
            allowance.steps = 0
            return NotImplemented


@cache
def translated(function: Function) -> Function:
    """A copy of the function that works on memoryviews, and calls such copies of its steps."""
    code, scope = function.__code__, function.__globals__
    names = {name: _plain(scope[name]) for name in names_in(code) if name in scope}
    # What an array calls its dtype, a memoryview calls its format.
    code = code.replace(co_names=tuple("format" if name == "dtype" else name for name in code.co_names))
    return FunctionType(code, {"range": _range, **names}, None, function.__defaults__, function.__closure__)


def _plain(value: Any) -> Any:
    """What a translated function sees in place of a global."""
    if value is np:
        return _NUMPY
    return _makers[id(value)]() if id(value) in _makers else _with_views(value)


def _spend(steps: int) -> None:
    allowance.steps -= steps
    if allowance.steps <= 0:
        raise TimeoutError


def _range(*limits: int) -> range:
    _spend(len(turns := range(*limits)))
    return turns


def _arrays_in(value: Any) -> list[Any]:
    if isinstance(value, tuple):
        return [array for item in value for array in _arrays_in(item)]
    return [value] if isinstance(value, np.ndarray) else []


def _with_views(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind not in "biu":
            raise TypeError("Python would round floats in another way")
        return value.data if isinstance(value, np.ndarray) else value.item()
    return _each(_with_views, value) if isinstance(value, tuple) else value


def _with_arrays(value: Any) -> Any:
    if isinstance(value, memoryview):
        return np.asarray(value)
    return _each(_with_arrays, value) if isinstance(value, tuple) else value


def _each(convert: Function, items: tuple[Any, ...]) -> tuple[Any, ...]:
    """A tuple of the same class, which may be a named tuple."""
    return tuple.__new__(type(items), map(convert, items))


def _cast(dtype: type[np.integer[Any]]) -> Function:
    low, high = np.iinfo(dtype).min, np.iinfo(dtype).max

    def cast(number: int) -> int:
        if not low <= number <= high:
            raise OverflowError
        return int(number)

    cast.dtype = np.dtype(dtype)  # type: ignore[attr-defined]  # so that numpy takes it for one
    return cast


def _full(shape: Any, value: int, dtype: Any) -> Any:
    return _with_views(np.full(shape, value, dtype))


def _zeros(shape: Any, dtype: Any) -> Any:
    return _full(shape, 0, dtype)


_INTEGERS = ("int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64")
# All of numpy that a translated function has.
_NUMPY = SimpleNamespace(
    empty=_zeros,
    zeros=_zeros,
    full=_full,
    bool_=bool,
    **{name: _cast(getattr(np, name)) for name in _INTEGERS},
)
