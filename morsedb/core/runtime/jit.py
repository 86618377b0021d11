"""The one way in which loops are compiled. numba is imported only when the first kernel needs it."""

import threading
from collections.abc import Callable
from functools import update_wrapper
from types import ModuleType
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np

from morsedb.core.runtime import dependencies, interpreter

P = ParamSpec("P")
R = TypeVar("R")

_lock = threading.RLock()
_compiler: ModuleType | None = None
# What the compiler has to be told once it is imported.
_declarations: list[Callable[[ModuleType], None]] = []


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile on first call, cache on disk, and release the GIL while running. See also interpreter.py."""
    dependencies.register(compiled := _Kernel(function), function)
    interpreter.register(compiled, lambda: interpreter.translated(function))
    return cast(Callable[P, R], compiled)


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """A step of a kernel that costs no call. It can neither make an array nor return one."""
    _declare(lambda compiler: compiler.declare_inlined(function))
    dependencies.register(function, function)
    interpreter.register(function, lambda: interpreter.translated(function))
    return function


def subroutine(function: Callable[P, R]) -> Callable[P, R]:
    """A step of a kernel that may make arrays. It is plain Python to an `uncompiled` caller."""
    _declare(lambda compiler: compiler.declare_subroutine(function))
    dependencies.register(function, function)
    interpreter.register(function, lambda: interpreter.translated(function))
    return function


def instruction(generator: Callable[..., Any], plain: Callable[..., Any] | None = None) -> Any:
    """A step that is written in LLVM's terms, as for numba's `intrinsic`. `plain` is the same in Python."""
    dependencies.register(step := _Instruction(generator), generator)
    if plain is not None:
        interpreter.register(step, lambda: plain)
    return step


def by_type(versions: dict[type, Callable[..., Any]]) -> Callable[..., Any]:
    """An inlined step with a version for each kind of named tuple that its first argument may be."""

    def step(*arguments: Any) -> Any:
        return versions[type(arguments[0])](*arguments)

    def interpreted(*arguments: Any) -> Any:
        return interpreter.translated(versions[type(arguments[0])])(*arguments)

    _declare(lambda compiler: compiler.declare_by_type(step, versions))
    dependencies.register(step, *versions.values())
    interpreter.register(step, lambda: interpreted)
    return step


def of_dtype(test: Callable[[Any], bool]) -> Callable[[Any], bool]:
    """A test of an array's dtype. It is settled while a kernel is compiled, and costs the kernel nothing."""

    def step(array: Any) -> bool:
        return test(array.dtype)

    _declare(lambda compiler: compiler.declare_of_dtype(step, test))
    dependencies.register(step, test)
    interpreter.register(step, lambda: lambda view: test(np.dtype(view.format)))
    return step


def uncompiled(function: Callable[P, R]) -> Callable[P, R]:
    """A kernel as plain Python, where integers in object arrays cannot overflow."""
    return cast(Callable[P, R], cast(Any, function).py_func)


def load_compiler() -> ModuleType:
    """The module compiler.py. From now on every kernel runs compiled."""
    global _compiler
    interpreter.stop()
    with _lock:
        if _compiler is None:
            from morsedb.core.runtime import compiler

            while _declarations:
                _declarations.pop()(compiler)
            _compiler = compiler
        return _compiler


def working_clock() -> float:
    """Seconds on a clock that stands still while kernels are compiled or loaded. Timed work is compiled."""
    return float(load_compiler().loading.clock())


def _declare(declaration: Callable[[ModuleType], None]) -> None:
    with _lock:
        if _compiler is None:
            _declarations.append(declaration)
        else:
            declaration(_compiler)


class _Kernel:
    """Stands for numba's dispatcher, which is made when it is first needed."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.py_func = function
        self._dispatcher: Any = None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if self._dispatcher is not None:
            return self._dispatcher(*arguments, **keywords)
        if not keywords and (result := interpreter.run(self.py_func, arguments)) is not NotImplemented:
            return result
        return self.dispatcher(*arguments, **keywords)

    def __reduce__(self) -> str:
        return self.py_func.__qualname__

    @property
    def dispatcher(self) -> Any:
        compiler = load_compiler()
        with _lock:
            if self._dispatcher is None:
                self._dispatcher = compiler.Dispatcher(self.py_func)
        return self._dispatcher

    @property
    def _numba_type_(self) -> Any:
        """numba asks for this when another kernel calls this one."""
        return self.dispatcher._numba_type_


class _Instruction:
    """Stands for numba's intrinsic, which is made when a kernel that uses it is compiled."""

    def __init__(self, generator: Callable[..., Any]) -> None:
        self._generator = generator

    @property
    def _numba_type_(self) -> Any:
        return load_compiler().instruction_type(self._generator)
