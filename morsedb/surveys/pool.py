"""Spread work over the cores of this machine, or over a Dask cluster."""

import logging
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from itertools import islice
from typing import Any, TypeAlias, TypeVar, cast

from morsedb.core.errors import InputError, MorseDBError, missing_extra
from morsedb.core.runtime import descriptors, progress, threads

Item = TypeVar("Item")
Result = TypeVar("Result")

# Items travel in batches of about this much work, so that sending them costs next to nothing.
_BATCH_SECONDS = 0.25
_LARGEST_BATCH = 512
_BATCHES_PER_WORKER = 4
# About what it takes to start a process and load the kernels.
_THREAD_SECONDS = 1.5
_CONNECT_SECONDS = 10


# Waits for a result.
_Future = Callable[[], Any]
_Pool: TypeAlias = "_Local | _Cluster"


def run_all(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Generator[Result, None, None]:
    """``map(function, items)``, on `workers` cores (default: all) or on the cluster at `scheduler`.

    Items are drawn only a little ahead of the results. They, the function and its results must pickle.
    """
    check_spread(workers, scheduler)
    return _results(function, iter(items), _local(workers) if scheduler is None else _cluster(scheduler))


def check_spread(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and scheduler is not None:
        raise InputError("give a number of local workers or a scheduler, not both")
    if workers is not None and (not isinstance(workers, int) or workers < 1):
        raise InputError(f"the number of workers must be a positive integer, not {workers!r}")


def _results(
    function: Callable[[Item], Result], items: Iterator[Item], opened: AbstractContextManager[_Pool]
) -> Generator[Result, None, None]:
    pending: deque[_Future] = deque()
    size = 1
    with opened as pool, progress.notes_only():
        while True:
            while len(pending) < pool.capacity() and (batch := list(islice(items, size))):
                pending.append(pool.submit(partial(_run_batch, function, batch)))
            if not pending:
                return
            results, seconds = pending.popleft()()
            target_size = int(_BATCH_SECONDS * len(results) / max(seconds, 1e-6))
            size = max(1, min(target_size, 2 * len(results), _LARGEST_BATCH))
            yield from results


def _run_batch(function: Callable[[Item], Result], batch: list[Item]) -> tuple[list[Result], float]:
    """The results for a batch, and the seconds that they took."""
    start = time.perf_counter()
    return list(map(function, batch)), time.perf_counter() - start


class _Local:
    """A pool on this machine. It starts with threads, and moves to processes if the work is long.

    Threads cost nothing to start, and compile the kernels once for all workers. But on small complexes most
    of the time is spent holding the GIL.
    """

    def __init__(self, workers: int, stack: ExitStack) -> None:
        self._workers, self._stack = workers, stack
        self._start = time.monotonic()
        self._submitted = 0
        self._processes: Any = None
        self._stop = bytearray(1)
        stack.callback(self._stop.__setitem__, 0, 1)

    def capacity(self) -> int:
        """How many batches may be pending at a time."""
        return self._workers * (_BATCHES_PER_WORKER if self._processes else 1)

    def submit(self, work: Callable[[], Any]) -> _Future:
        self._submitted += 1
        is_long = self._submitted > self._workers > 1 and time.monotonic() - self._start > _THREAD_SECONDS
        if is_long and not self._processes:
            # Unlike multiprocessing, loky does not run the user's script again in each process.
            from loky import ProcessPoolExecutor

            descriptors.reserve_standard()
            self._processes = ProcessPoolExecutor(
                self._workers, initializer=_init_worker, initargs=(os.getpid(),)
            )
            self._stack.callback(self._processes.shutdown, kill_workers=True)
        future = self._processes.submit(work) if self._processes else threads.in_background(work, self._stop)
        return partial(threads.result, future)


@contextmanager
def _local(workers: int | None) -> Iterator[_Pool]:
    from concurrent.futures import BrokenExecutor

    from loky import cpu_count

    try:
        with ExitStack() as stack:
            yield _Local(workers or cpu_count(), stack)
    except BrokenExecutor as error:
        raise MorseDBError(
            "a worker process died, perhaps for lack of memory: try fewer --workers"
        ) from error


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


class _Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._threads, self._counted = 0, 0.0

    def capacity(self) -> int:
        # Workers come and go.
        if time.monotonic() - self._counted > 1:
            self._threads, self._counted = sum(self._client.nthreads().values()), time.monotonic()
        return _BATCHES_PER_WORKER * max(self._threads, 1)

    def submit(self, work: Callable[[], Any]) -> _Future:
        wait: _Future = self._client.submit(work, pure=False).result
        return wait


@contextmanager
def _cluster(address: str) -> Iterator[_Pool]:
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import CommClosedError
    except ImportError:
        raise missing_extra("dask", "a scheduler") from None
    from concurrent.futures import CancelledError

    try:
        client = cast(Any, Client)(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise MorseDBError(
            f"no Dask scheduler answers at {address}: start one, and give its tcp:// address"
        ) from error
    with _without_tracebacks(), client:
        try:
            _check_cluster(client)
            yield _Cluster(client)
        except KilledWorker as error:
            raise MorseDBError("one task killed several Dask workers: give them more memory") from error
        except Exception as error:
            # What a client raises once it has lost its scheduler depends on the moment.
            is_lost = isinstance(error, CancelledError | CommClosedError | ConnectionError)
            if not is_lost and client.status == "running":
                raise
            raise MorseDBError(
                f"lost the Dask scheduler at {address}: see that it runs, and try again"
            ) from error


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Hide the tracebacks that a client logs while it looks for a lost scheduler. Our error is enough."""
    logger = logging.getLogger("distributed.client")

    def keeps(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logger.addFilter(keeps)
    try:
        yield
    finally:
        logger.removeFilter(keeps)


def _check_cluster(client: Any) -> None:
    """Refuse workers that have another release of morsedb, which might give other results."""
    from importlib.metadata import version

    release = version("morsedb")
    answers = client.run(version, "morsedb", on_error="return")
    if not answers:
        progress.note("The Dask cluster has no workers yet: waiting for one.")
    for worker, answer in answers.items():
        if answer != release and not isinstance(answer, OSError):
            raise MorseDBError(f"the Dask worker at {worker} lacks morsedb {release}: install it there")
