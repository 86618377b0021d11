"""Call a function in another process, which can be killed.

FLINT and HiGHS cannot be interrupted. FLINT also holds the GIL, which would freeze the progress
display, and HiGHS aborts a program that ends under it.
"""

import atexit
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, ParamSpec, TypeVar

from morsedb.core.errors import MorseDBError
from morsedb.core.runtime import threads

P = ParamSpec("P")
R = TypeVar("R")

# A child is kept for the next call, unless this one was long enough to leave it holding much memory.
_KEPT_BELOW_SECONDS = 10
_WATCH_SECONDS = 0.02
# Nothing is ever written to its input, which closes when we die, however that happens. No thread
# of the child could wait for that, without the GIL.
_WATCHDOG = "import os, sys; sys.stdin.read(); getattr(os, 'killpg', os.kill)({}, 9)"
DEATH = (EOFError, OSError, pickle.UnpicklingError)
_idle: list["Child"] = []


def in_child(function: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
    """The function, its arguments and its result must pickle."""
    return within_memory(None, partial(function, *args, **kwargs))


def within_memory(memory: int | None, call: Callable[[], R]) -> R:
    """The result of `in_child`, or a MemoryError once the child has grown by so many bytes."""
    child, start, keep = _take(), time.monotonic(), False
    try:
        limit = None if memory is None else child.memory() + memory
        exchange = threads.in_background(partial(child.exchange, call), bytearray(1))
        while limit is not None and not exchange.done():
            if child.memory() > limit:
                raise MemoryError
            threads.wait(exchange, time.monotonic() + _WATCH_SECONDS)
        succeeded, answer = threads.result(exchange)
        keep = time.monotonic() - start < _KEPT_BELOW_SECONDS
    except DEATH:
        raise MorseDBError("the process that did the computing died, perhaps for lack of memory") from None
    finally:
        if keep:
            _idle.append(child)
        else:
            child.end()
    if not succeeded:
        raise answer
    result: R = answer
    return result


def environment() -> dict[str, str]:
    """The environment of another Python, which is to import what this one does."""
    return {**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}


class Child:
    """A Python that answers calls on pipes of its own, so that its death at any moment is seen at once."""

    def __init__(self, *, may_print: bool = False) -> None:
        """What it prints goes to standard error if it `may_print`."""
        self.process = _python("-P", "-c", f"from {__name__} import _serve; _serve({may_print})")
        try:
            self._watchdog = _python(
                "-I", "-S", "-c", _WATCHDOG.format(self.process.pid), stderr=subprocess.DEVNULL
            )
        except BaseException:
            _kill(self.process)
            raise

    def exchange(self, call: Callable[[], Any]) -> tuple[bool, Any]:
        """Whether the call succeeded, and its result or its exception. One of `DEATH` if the child died."""
        assert self.process.stdin and self.process.stdout
        pickle.dump(call, self.process.stdin, pickle.HIGHEST_PROTOCOL)
        self.process.stdin.flush()
        outcome: tuple[bool, Any] = pickle.load(self.process.stdout)
        return outcome

    def memory(self) -> int:
        import psutil

        with suppress(psutil.Error):
            # On Windows, the Python of a virtual environment only launches the real one.
            child = psutil.Process(self.process.pid)
            return sum(
                each.memory_info().rss for each in (child, *(child.children() if os.name == "nt" else ()))
            )
        return 0

    def end(self) -> None:
        _kill(self._watchdog)
        _kill(self.process)


def _python(*arguments: str, stderr: int | None = None) -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(
            [sys.executable, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=stderr,
            env=environment(),
            # Ctrl-C must reach only us.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    except OSError as error:
        raise MorseDBError(f"cannot start {sys.executable}: {error.strerror}") from error


def _kill(process: subprocess.Popen[bytes]) -> None:
    """End the process, and all that it has started."""
    with suppress(OSError), process:
        getattr(os, "killpg", os.kill)(process.pid, 9)


def _take() -> Child:
    with suppress(IndexError):
        while (child := _idle.pop()).process.poll() is not None:
            child.end()
        return child
    return Child()


def _serve(may_print: bool) -> None:
    # No library, and no process that it starts, may read the calls or print among the answers.
    calls, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(nowhere := os.open(os.devnull, os.O_RDWR), 0)
    os.dup2(2 if may_print and sys.stderr else nowhere, 1)
    if hasattr(os, "register_at_fork"):
        for pipe in (calls, answers):
            os.register_at_fork(after_in_child=partial(os.dup2, nowhere, pipe.fileno()))
    sys.stdout = sys.stderr if may_print else sys.stdout
    with suppress(*DEATH):
        while True:
            pickle.dump(_outcome(pickle.load(calls)), answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()
    os._exit(0)


def _outcome(call: Callable[[], Any]) -> tuple[bool, Any]:
    try:
        return True, call()
    except Exception as error:
        return False, error


@atexit.register
def _end_idle() -> None:
    while _idle:
        _idle.pop().end()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)
