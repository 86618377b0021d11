"""Long work runs in a thread, because Ctrl-C reaches the main thread only between kernels.

Work that nobody waits for any more ends by itself: Python code calls `checkpoint`, and a kernel is
given `stop_flag()` and returns once its one byte is set.
"""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from concurrent.futures import wait as wait_for
from contextlib import contextmanager
from typing import TypeVar

R = TypeVar("R")
T = TypeVar("T")

# Before Python 3.14, Ctrl-C cannot break a wait on Windows unless it has a time-out.
PULSE_SECONDS = 0.1
_CLEAN_UP_SECONDS = 10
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


def until(is_over: Callable[[], bool], function: Callable[[], R]) -> R | None:
    """The result of `function`, or None if the time `is_over` first. The work is then abandoned."""
    if is_over():
        return None
    stop = bytearray(1)
    try:
        future = in_background(function, stop)
        while not (future.done() or is_over()):
            wait(future, time.monotonic() + PULSE_SECONDS / 10)
        return future.result() if future.done() else None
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


def beside(waiting: Callable[[], T], working: Callable[[], R]) -> tuple[T, R]:
    """Do both at once, `working` in this thread. If that fails, the other is given a while to end."""
    stop, interval = bytearray(1), sys.getswitchinterval()
    # Each time that it wakes, the other thread has to wait this long for its turn.
    sys.setswitchinterval(interval / 10)
    other = in_background(waiting, stop)
    try:
        done = working()
        return result(other), done
    finally:
        stop[0] = 1
        sys.setswitchinterval(interval)
        wait_for([other], _CLEAN_UP_SECONDS)


def cores() -> int:
    """The number of cores that this process may use, or as many as NUMBA_NUM_THREADS says."""
    from numba import config

    return int(getattr(_own, "cores", None) or config.NUMBA_NUM_THREADS)


@contextmanager
def on_cores(count: int | None) -> Iterator[None]:
    """Let the work of this thread use so many cores. None is the default."""
    before, _own.cores = getattr(_own, "cores", None), count
    try:
        yield
    finally:
        _own.cores = before


def side_by_side(function: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """Map a function that spends its time in kernels, on all cores."""
    todo, results = list(enumerate(items))[::-1], {}
    if len(todo) == 1:
        checkpoint()
        return [function(todo[0][1])]

    def work() -> None:
        while True:
            try:
                index, item = todo.pop()
            except IndexError:
                return
            checkpoint()
            results[index] = function(item)

    others = [in_background(work, stop_flag()) for _ in range(min(cores(), len(todo)) - 1)]
    work()
    for other in others:
        result(other)
    return [results[index] for index in range(len(results))]


def shares(count: int, least: int) -> list[slice]:
    """A slice of `count` items for each core. No slice has fewer than `least` items."""
    parts = 1 if count < 2 * least else min(cores(), count // least)
    return [slice(count * i // parts, count * (i + 1) // parts) for i in range(parts)]


def result(future: Future[R]) -> R:
    wait(future)
    return future.result()


def wait(future: Future[R], deadline: float = math.inf) -> None:
    """Wait until the future is done, or `time.monotonic` reaches the deadline."""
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
