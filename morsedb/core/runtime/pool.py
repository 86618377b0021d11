"""Spread work over the cores of this machine, or over a Dask cluster."""

import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import AbstractContextManager, closing, suppress
from functools import partial
from itertools import islice
from typing import Any, Protocol, TypeVar

from morsedb.core.errors import InputError, MorseDBError
from morsedb.core.runtime import cluster, descriptors, progress, threads

Item = TypeVar("Item")
Result = TypeVar("Result")

# Items travel in batches of about this much work, so that sending them costs next to nothing.
_BATCH_SECONDS = 0.25
_LARGEST_BATCH = 512
_TASKS_PER_WORKER = 4
# About what it takes to start a process and load the kernels.
_THREAD_SECONDS = 1.5
_ATTEMPTS = 4


class Pool(Protocol):
    """A task, with its result, must pickle. It may run again if a worker dies."""

    def capacity(self) -> int:
        """How many tasks may be pending at a time."""

    def submit(self, work: Callable[[], Result]) -> Callable[[], Result]:
        """Start a task. Returns a function that waits for its result."""


def opened(workers: int | None, scheduler: str | None) -> AbstractContextManager[Pool]:
    """A pool on `workers` cores (default: all), or on the cluster at `scheduler`."""
    check_spread(workers, scheduler)
    return closing(_Local(workers)) if scheduler is None else cluster.connected(scheduler)


def check_spread(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and scheduler is not None:
        raise InputError("give a number of local workers or a scheduler, not both")
    if workers is not None and (not isinstance(workers, int) or workers < 1):
        raise InputError(f"the number of workers must be a positive integer, not {workers!r}")


def results(pool: Pool, next_task: Callable[[], Callable[[], Result] | None]) -> Iterator[Result]:
    """The results of the tasks, in order. It ends when no task is pending, and `next_task` has none."""
    pending: deque[Callable[[], Result]] = deque()
    while True:
        while len(pending) < pool.capacity() and (work := next_task()):
            pending.append(pool.submit(work))
        if not pending:
            return
        yield pending.popleft()()


def run_all(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Generator[Result, None, None]:
    """``map(function, items)`` on a pool. Items are drawn only a little ahead of the results."""
    return _in_batches(function, iter(items), opened(workers, scheduler))


def _in_batches(
    function: Callable[[Item], Result], items: Iterator[Item], context: AbstractContextManager[Pool]
) -> Generator[Result, None, None]:
    size = 1

    def next_task() -> Callable[[], tuple[list[Result], float]] | None:
        return partial(_run_batch, function, batch) if (batch := list(islice(items, size))) else None

    with context as pool, progress.notes_only():
        for batch, seconds in results(pool, next_task):
            target_size = int(_BATCH_SECONDS * len(batch) / max(seconds, 1e-6))
            size = max(1, min(target_size, 2 * len(batch), _LARGEST_BATCH))
            yield from batch


def _run_batch(function: Callable[[Item], Result], batch: list[Item]) -> tuple[list[Result], float]:
    """The results for a batch, and the seconds that they took."""
    start = time.perf_counter()
    return list(map(function, batch)), time.perf_counter() - start


class _Local:
    """A pool on this machine. It starts with threads, and moves to processes if the work is long.

    Threads cost nothing to start, and compile the kernels once for all workers. But on small complexes most
    of the time is spent holding the GIL.
    """

    def __init__(self, workers: int | None) -> None:
        from loky import cpu_count

        self._workers, self._start, self._submitted = workers or cpu_count(), time.monotonic(), 0
        self._processes: Any = None
        self._sent: dict[int, tuple[Callable[[], Any], Future[Any]]] = {}  # by number
        self._stop = bytearray(1)

    def capacity(self) -> int:
        return self._workers * (_TASKS_PER_WORKER if self._processes else 1)

    def submit(self, work: Callable[[], Result]) -> Callable[[], Result]:
        self._submitted += 1
        is_long = self._submitted > self._workers > 1 and time.monotonic() - self._start > _THREAD_SECONDS
        if is_long and not self._processes:
            self._start_processes()
        if not self._processes:
            return partial(threads.result, threads.in_background(work, self._stop))
        self._send(self._submitted, work)
        return partial(self._result, self._submitted)

    def close(self) -> None:
        self._stop[0] = 1
        if self._processes:
            self._end_processes()

    def _start_processes(self) -> None:
        # Unlike multiprocessing, loky does not run the user's script again in each process.
        from loky import ProcessPoolExecutor

        descriptors.reserve_standard()
        self._processes = ProcessPoolExecutor(
            self._workers, initializer=_init_worker, initargs=(os.getpid(),)
        )

    def _end_processes(self) -> None:
        self._processes.shutdown(kill_workers=True)

    def _send(self, number: int, work: Callable[[], Any]) -> None:
        try:
            future = self._processes.submit(work)
        except BrokenExecutor as error:
            (future := Future()).set_exception(error)
        self._sent[number] = work, future

    def _result(self, number: int) -> Any:
        """If a worker dies, new workers take over all that is not done."""
        for attempt in range(_ATTEMPTS):
            if attempt:
                progress.note("A worker process died. New workers do its work again.")
                self._end_processes()
                self._start_processes()
                for other, (work, future) in list(self._sent.items()):
                    if not future.done() or future.exception():
                        self._send(other, work)
            with suppress(BrokenExecutor):
                result = threads.result(self._sent[number][1])
                del self._sent[number]
                return result
        raise MorseDBError("worker processes keep dying, perhaps for lack of memory: try fewer --workers")


def _init_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent process, and end when the parent ends."""
    import psutil

    def follow() -> None:
        try:
            psutil.Process(parent).wait()
        finally:
            os._exit(1)

    sys.stdout = sys.stderr  # a user's function may print, and the parent's output is the result
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()
