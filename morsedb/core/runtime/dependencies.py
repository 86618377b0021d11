"""A digest of all that is compiled into a kernel. numba's own cache watches only the kernel's file."""

import pickle
import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from numbers import Number
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

# The Python functions behind each kernel, inlined step and intrinsic.
_sources: dict[int, tuple[Callable[..., Any], ...]] = {}
_CONSTANTS = (Number, str, bytes, tuple, type(None), np.ndarray, np.generic, np.dtype)


def register(compiled: object, *functions: Callable[..., Any]) -> None:
    """`compiled` stays alive as a global of its module."""
    _sources[id(compiled)] = functions


def digest(kernel: Callable[..., Any], arguments: Iterable[Any]) -> int:
    """A checksum of the files of the steps that `kernel` reaches, their constants, and tuples' fields."""
    from numba.core.types import Type

    parts, todo, seen = set(_fields(arguments)), [kernel], {kernel}
    while todo:
        function = todo.pop()
        parts.add(_file_digest(function.__code__.co_filename))
        for name, value in _globals(function):
            reached = set(_sources.get(id(value), ())) - seen
            todo += reached
            seen |= reached
            if isinstance(value, _CONSTANTS):
                parts.add(f"{function.__module__}.{name} = {zlib.crc32(pickle.dumps(value))}")
            elif isinstance(value, type | Type):
                parts.add(f"{function.__module__}.{name} = {value} {getattr(value, '_fields', '')}")
    return zlib.crc32("\n".join(sorted(parts)).encode())


def _globals(function: Callable[..., Any]) -> Iterator[tuple[str, object]]:
    """What the function names: in its own module, or as an attribute of another."""
    names, scopes = set(names_in(function.__code__)), [function.__globals__]
    for scope in scopes:
        for name in names & scope.keys():
            if not isinstance(value := scope[name], ModuleType):
                yield name, value
            elif not any(vars(value) is known for known in scopes):
                scopes.append(vars(value))
    yield "defaults", function.__defaults__


def names_in(code: CodeType) -> Iterator[str]:
    """The globals and the attributes that the code names."""
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from names_in(inner)


def _fields(arguments: Iterable[Any]) -> Iterator[str]:
    from numba.core.types.containers import BaseTuple

    for argument in arguments:
        if isinstance(argument, BaseTuple):
            yield str(getattr(argument, "fields", ""))
            yield from _fields(argument)


@cache
def _file_digest(path: str) -> str:
    return str(zlib.crc32(Path(path).read_bytes()))
