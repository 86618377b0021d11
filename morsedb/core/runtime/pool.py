"""Spread work over the cores of this machine, or over a Dask cluster."""

import pickle
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future
from contextlib import AbstractContextManager, closing
from functools import partial
from itertools import islice
from queue import SimpleQueue
from typing import Any, Protocol, TypeVar

from morsedb.core.arguments import check_spread
from morsedb.core.errors import MorseDBError
from morsedb.core.runtime import cluster, descriptors, progress, threads
from morsedb.core.runtime.child import DEATH, Child

Item = TypeVar("Item")
Result = TypeVar("Result")

# Items travel in batches of about this much work, so that sending them costs next to nothing.
_BATCH_SECONDS = 0.25
_LARGEST_BATCH = 512
_BATCHES_PER_WORKER = 4
# About what it takes to start a process and load the kernels.
_THREAD_SECONDS = 1.5
_ATTEMPTS = 4


class Pool(Protocol):
    """A task, with its result, must pickle. It may run again if a worker dies."""

    def size(self) -> int:
        """How many tasks can run at a time."""

    def submit(self, work: Callable[[], Result]) -> Callable[[], Result]:
        """Start a task. Returns a function that waits for its result."""


def opened(workers: int | None, scheduler: str | None) -> AbstractContextManager[Pool]:
    """A pool on `workers` cores (default: all), or on the cluster at `scheduler`."""
    check_spread(workers, scheduler)
    return closing(_Local(workers)) if scheduler is None else cluster.connected(scheduler)


def results(pool: Pool, next_task: Callable[[], Callable[[], Result] | None], ahead: int) -> Iterator[Result]:
    """The results of the tasks, in order, until no task is pending and `next_task` has none.

    So many tasks for each worker are drawn `ahead` of the results.
    """
    pending: deque[Callable[[], Result]] = deque()
    while True:
        while len(pending) < ahead * pool.size() and (work := next_task()):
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
        for batch, seconds in results(pool, next_task, _BATCHES_PER_WORKER):
            target_size = int(_BATCH_SECONDS * len(batch) / max(seconds, 1e-6))
            size = max(1, min(target_size, 2 * len(batch), _LARGEST_BATCH))
            yield from batch


def _run_batch(function: Callable[[Item], Result], batch: list[Item]) -> tuple[list[Result], float]:
    """The results for a batch, and the seconds that they took."""
    start = time.perf_counter()
    return list(map(function, batch)), time.perf_counter() - start


class _Local:
    """A pool on this machine. Each worker is a thread, which moves its work to a process if the work is long.

    Threads cost nothing to start, and compile the kernels once for all workers. But on small complexes most
    of the time is spent holding the GIL. The pools of multiprocessing and loky are not used, since they
    wait for ever if a process is killed while it sends a result.
    """

    def __init__(self, workers: int | None) -> None:
        from loky import cpu_count  # which knows the limits of a container

        self._workers, self._start, self._submitted = workers or cpu_count(), time.monotonic(), 0
        self._queue: SimpleQueue[tuple[int, Callable[[], Any], Future[Any]] | None] = SimpleQueue()
        self._children: dict[int, Child] = {}  # by worker
        self._stop, self._lock = bytearray(1), threading.Lock()

    def size(self) -> int:
        return self._workers

    def submit(self, work: Callable[[], Result]) -> Callable[[], Result]:
        if self._submitted < self._workers:
            threads.in_background(partial(self._serve, self._submitted), self._stop)
        self._queue.put((self._submitted, work, future := Future[Result]()))
        self._submitted += 1
        return partial(threads.result, future)

    def close(self) -> None:
        with self._lock:
            self._stop[0] = 1
            while self._children:
                self._children.popitem()[1].end()
        for _ in range(min(self._workers, self._submitted)):
            self._queue.put(None)

    def _serve(self, worker: int) -> None:
        while (task := self._queue.get()) and not self._stop[0]:
            number, work, future = task
            is_long = number >= self._workers > 1 and time.monotonic() - self._start > _THREAD_SECONDS
            try:
                future.set_result(self._in_process(worker, work) if is_long else work())
            except BaseException as error:
                future.set_exception(error)

    def _in_process(self, worker: int, work: Callable[[], Any]) -> Any:
        import cloudpickle

        call = partial(_unpack_and_run, cloudpickle.dumps(work))
        for _ in range(_ATTEMPTS):
            with self._lock:
                threads.checkpoint()
                if worker not in self._children:
                    descriptors.reserve_standard()
                    self._children[worker] = Child(may_print=True)  # a user's function may
                child = self._children[worker]
            try:
                succeeded, answer = child.exchange(call)
            except DEATH:
                with self._lock:
                    threads.checkpoint()
                    self._children.pop(worker).end()
                progress.note("A worker process died. A new worker does its task again.")
                continue
            if not succeeded:
                raise answer
            return answer
        raise MorseDBError(
            "one task killed several worker processes, perhaps for lack of memory: try fewer --workers"
        )


def _unpack_and_run(work: bytes) -> Any:
    return pickle.loads(work)()
