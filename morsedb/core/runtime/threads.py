"""Long work runs in a thread, because Ctrl-C reaches the main thread only between kernels.

Work that nobody waits for any more ends by itself: Python code calls `checkpoint`, and a kernel is
given `stop_flag()` and returns once its one byte is set.
"""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from concurrent.futures import wait as wait_for
from typing import TypeVar

R = TypeVar("R")

# Before Python 3.14, Ctrl-C cannot break a wait on Windows unless it has a time-out.
PULSE_SECONDS = 0.1
_own = threading.local()


class AbandonedError(Exception):
    """Ends a thread whose result is no longer wanted."""


def interruptible(function: Callable[[], R]) -> R:
    if threading.current_thread() is not threading.main_thread():
        return function()
    stop = bytearray(1)
    try:
        return result(in_background(function, stop))
    finally:
        stop[0] = 1


def in_background(function: Callable[[], R], stop: bytearray) -> Future[R]:
    """Start a thread that, unlike an executor's, does not hold up the end of the program."""
    future: Future[R] = Future()

    def run() -> None:
        obey(stop)
        try:
            future.set_result(function())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def result(future: Future[R]) -> R:
    wait(future)
    return future.result()


def wait(future: Future[R], deadline: float = math.inf) -> None:
    """Until the future is done, or `time.monotonic` reaches the deadline."""
    while not future.done() and (left := deadline - time.monotonic()) > 0:
        checkpoint()
        wait_for([future], min(left, PULSE_SECONDS))


def sleep(seconds: float) -> None:
    wait(Future[None](), time.monotonic() + seconds)


def obey(stop: bytearray) -> None:
    """Make `stop` the flag of this thread."""
    _own.stop = stop


def stop_flag() -> bytearray:
    flag: bytearray = getattr(_own, "stop", None) or bytearray(1)
    return flag


def checkpoint() -> None:
    if stop_flag()[0]:
        raise AbandonedError
