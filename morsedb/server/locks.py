"""File locks, which the system releases when their holder dies."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from morsedb.core.runtime import progress, threads


@contextmanager
def taking_turns(path: Path, waiting: str) -> Iterator[None]:
    lock = FileLock(path)
    try:
        lock.acquire(timeout=1)
    except Timeout:
        with progress.task(waiting):
            while not lock.is_locked:
                threads.checkpoint()
                with suppress(Timeout):
                    lock.acquire(timeout=threads.PULSE_SECONDS)
    try:
        yield
    finally:
        lock.release()
