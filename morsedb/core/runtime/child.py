"""Call a function in another process, which can be killed.

FLINT and HiGHS cannot be interrupted. FLINT also holds the GIL, which would freeze the progress
display, and HiGHS aborts a program that ends under it.
"""

import atexit
import os
import pickle
import signal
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
_idle: list["_Child"] = []


def in_child(function: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
    """The function, its arguments and its result must pickle."""
    child, start, keep = _take(), time.monotonic(), False
    try:
        exchange = partial(child.exchange, partial(function, *args, **kwargs))
        succeeded, answer = threads.result(threads.in_background(exchange, bytearray(1)))
        keep = time.monotonic() - start < _KEPT_BELOW_SECONDS
    except (EOFError, OSError, pickle.UnpicklingError):
        raise MorseDBError("the process that did the computing died, perhaps for lack of memory") from None
    finally:
        if keep:
            _idle.append(child)
        else:
            child.end()
    if not succeeded:
        raise answer
    found: R = answer
    return found


def environment() -> dict[str, str]:
    """For another Python, which is to import what this one does."""
    return {**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}


class _Child:
    def __init__(self) -> None:
        # Nothing is ever written to this pipe. It closes when we die, however that happens.
        theirs, self._lifeline = os.pipe()
        try:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", f"from {__name__} import _serve; _serve({theirs})"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                pass_fds=[theirs] if sys.platform == "linux" else [],
                env=environment(),
                # Ctrl-C must reach only us.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError as error:
            os.close(self._lifeline)
            raise MorseDBError(f"cannot start {sys.executable}: {error.strerror}") from error
        finally:
            os.close(theirs)

    def exchange(self, call: Callable[[], Any]) -> Any:
        assert self.process.stdin and self.process.stdout
        pickle.dump(call, self.process.stdin, pickle.HIGHEST_PROTOCOL)
        self.process.stdin.flush()
        return pickle.load(self.process.stdout)

    def end(self) -> None:
        with suppress(OSError), self.process:
            self.process.kill()
        os.close(self._lifeline)


def _take() -> _Child:
    with suppress(IndexError):
        while (child := _idle.pop()).process.poll() is not None:
            child.end()
        return child
    return _Child()


def _serve(lifeline: int) -> None:
    if sys.platform == "linux":
        import fcntl

        # The system then ends us with SIGIO. No thread of ours could, without the GIL.
        signal.signal(signal.SIGIO, signal.SIG_DFL)
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
    # What a library prints must not get among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            pickle.dump(_outcome(pickle.load(sys.stdin.buffer)), answers, pickle.HIGHEST_PROTOCOL)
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
