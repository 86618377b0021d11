"""numba's side of the decorators in jit.py. Importing this module imports numba.

It uses numba's private classes, so pyproject.toml allows no later numba than the tests have passed with.
"""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba  # noqa: F401  (whole and first, since another thread may be importing it)
from numba.core import caching, event
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.runtime import rtsys
from numba.extending import intrinsic, overload, register_jitable
from numba.np.numpy_support import as_dtype

from morsedb.core.runtime import dependencies, progress

Function = Callable[..., Any]
_REMEDY = "Set NUMBA_CACHE_DIR to a folder that you can write, or every run compiles again."
# Without the runtime a step does not count references to its arrays, which would take longer than the step.
_INLINED = {"forceinline": True, "_nrt": False, "error_model": "numpy"}


def declare_inlined(function: Function) -> None:
    register_jitable(**_INLINED)(function)


def declare_subroutine(function: Function) -> None:
    register_jitable(_nrt=True, forceinline=False, error_model="numpy")(function)


def declare_by_type(step: Function, versions: dict[type, Function]) -> None:
    def choose(*types: Any) -> Function:
        return versions[types[0].instance_class]

    overload(step, jit_options=dict(_INLINED), strict=False)(choose)


def declare_of_dtype(step: Function, test: Callable[[Any], bool]) -> None:
    def choose(array: Any) -> Callable[[Any], bool]:
        answer = test(as_dtype(array.dtype))
        return lambda array: answer

    overload(step, jit_options=dict(_INLINED), strict=False)(choose)


@cache
def instruction_type(generator: Function) -> Any:
    """numba's type for the step that `generator` writes in LLVM's terms."""
    step = _instructions[generator] = intrinsic(generator)
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(step)


_instructions: dict[Function, Any] = {}  # numba refers to them only weakly


class Dispatcher(CPUDispatcher):  # type: ignore[misc]
    """Compiles on first call, caches on disk, and releases the GIL while running."""

    def __init__(self, function: Callable[..., Any]) -> None:
        # The last two would otherwise be inherited from an inlined caller.
        options = {
            "nopython": True,
            "nogil": True,
            "error_model": "numpy",
            "_nrt": True,
            "forceinline": False,
        }
        super().__init__(function, targetoptions=options)
        self.is_kept = False
        # Where numba finds no folder to write in, it raises this.
        with suppress(RuntimeError):
            self._cache, self.is_kept = _ForgivingCache(function), True


class _ForgivingCache(caching.FunctionCache):  # type: ignore[misc]
    """A cache that is full, unreadable or damaged costs time, and nothing else."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # numba's own method first imports all that compiling may need, which is slow.
            # Compiled code needs only the symbols that the runtime and `hashing` register.
            from numba.cpython import hashing  # noqa: F401

            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:
            self._forget()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception as error:
            # The index is written first, and could now name the file of an older version of the code.
            self._forget()
            cause = getattr(error, "strerror", None) or type(error).__name__
            _say_once(f"Cannot keep the compiled code: {cause}. {_REMEDY}")

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        arguments = getattr(signature, "args", signature)
        return *super()._index_key(signature, codegen), dependencies.digest(self._py_func, arguments)

    def _forget(self) -> None:
        with suppress(OSError):
            Path(self.cache_path, f"{self._impl.filename_base}.nbi").unlink()


@cache
def _say_once(text: str) -> None:
    progress.note(text)


class _CompileNotice(event.Listener):  # type: ignore[misc]
    def on_start(self, started: Any) -> None:
        compiling = started.data["dispatcher"]
        if not (isinstance(compiling, Dispatcher) and compiling.__module__.startswith("morsedb")):
            return
        if compiling.is_kept:
            _say_once("Compiling for this machine. This happens once for each kind of work.")
        else:
            _say_once(f"Compiling for this machine, with no folder to keep the result in. {_REMEDY}")

    def on_end(self, _ended: Any) -> None:
        pass


class _LoadingTime(event.Listener):  # type: ignore[misc]
    """For how long any thread has been compiling a kernel, or loading one from the cache."""

    def __init__(self) -> None:
        self.seconds, self._depth, self._lock = 0.0, 0, threading.Lock()

    def on_start(self, _started: Any) -> None:
        with self._lock:
            self.seconds -= time.perf_counter() * (self._depth == 0)
            self._depth += 1

    def on_end(self, _ended: Any) -> None:
        with self._lock:
            self._depth -= 1
            self.seconds += time.perf_counter() * (self._depth == 0)

    def clock(self) -> float:
        with self._lock:
            return -self.seconds if self._depth else time.perf_counter() - self.seconds


event.register("numba:compile", _CompileNotice())
event.register("numba:compiler_lock", loading := _LoadingTime())
