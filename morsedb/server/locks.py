"""File locks, which the system releases when their holder dies."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from morsedb.core.runtime import progress


@contextmanager
def taking_turns(path: Path, waiting: str) -> Iterator[None]:
    lock = FileLock(path)
    try:
        lock.acquire(timeout=1)
    except Timeout:
        with progress.task(waiting):
            lock.acquire()
    try:
        yield
    finally:
        lock.release()
