"""The one way in which loops are compiled. Importing this module imports numba."""

import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from inspect import isfunction
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

from numba.core import caching, event
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.extending import is_jitted, overload, register_jitable

from morsedb.core.runtime import progress

P = ParamSpec("P")
R = TypeVar("R")
_REMEDY = "Set NUMBA_CACHE_DIR to a folder that you can write, or every run compiles again."
_inlined: set[object] = set()


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile on first call, cache on disk, and release the GIL while running."""
    # numba's cache misses a change in a kernel called from another file. Its file name follows
    # the qualified name, so a digest of those files in the name keeps stale code from loading.
    function.__qualname__ += f"_{_digest_of_imports(function.__module__):08x}"
    return cast(Callable[P, R], _Kernel(function))


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """A step of a kernel that costs no call. It can neither make an array nor return one."""
    # Without the runtime it does not count references to its arrays, which would take longer than the step.
    register_jitable(forceinline=True, _nrt=False, error_model="numpy")(function)
    _inlined.add(function)
    return function


def by_type(versions: dict[type, Callable[..., Any]]) -> Callable[..., Any]:
    """An inlined step with a version for each kind of named tuple that its first argument may be."""

    def step(*arguments: Any) -> Any:
        return versions[type(arguments[0])](*arguments)

    def choose(*types: Any) -> Callable[..., Any]:
        return versions[types[0].instance_class]

    overload(step, jit_options={"forceinline": True, "_nrt": False, "error_model": "numpy"}, strict=False)(
        choose
    )
    step.__module__ = next(iter(versions.values())).__module__
    _inlined.add(step)
    return step


def uncompiled(function: Callable[P, R]) -> Callable[P, R]:
    """A kernel as plain Python, where integers in object arrays cannot overflow."""
    return cast(Callable[P, R], cast(Any, function).py_func)


@cache
def _digest_of_imports(module: str) -> int:
    homes = {value.__module__ for value in vars(sys.modules[module]).values() if _is_compiled_in(value)}
    digest = 0
    for home in sorted(homes - {module}):
        source = Path(cast(str, sys.modules[home].__file__)).read_bytes()
        digest = zlib.crc32(source, digest ^ _digest_of_imports(home))
    return digest


def _is_compiled_in(value: object) -> bool:
    """Other kernels and their steps are, and so is the order of a named tuple's fields."""
    if isinstance(value, type):
        return hasattr(value, "_fields")
    return bool(is_jitted(value)) or (isfunction(value) and value in _inlined)


class _Kernel(CPUDispatcher):  # type: ignore[misc]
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
            import numba.cpython.hashing  # noqa: F401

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

    def _forget(self) -> None:
        with suppress(OSError):
            Path(self.cache_path, f"{self._impl.filename_base}.nbi").unlink()


@cache
def _say_once(text: str) -> None:
    progress.note(text)


class _CompileNotice(event.Listener):  # type: ignore[misc]
    def on_start(self, started: Any) -> None:
        compiling = started.data["dispatcher"]
        if not (isinstance(compiling, _Kernel) and compiling.__module__.startswith("morsedb")):
            return
        if compiling.is_kept:
            _say_once("Compiling for this machine. This happens once for each kind of work.")
        else:
            _say_once(f"Compiling for this machine, with no folder to keep the result in. {_REMEDY}")

    def on_end(self, _ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
