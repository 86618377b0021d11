"""Files on the disk: free space and the errors for too little, private files, and locks."""

import errno
import math
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from morsedb.core.runtime import progress, threads
from morsedb.server.errors import DiskFullError

MB = 10**6
# With less than this Neo4j can hardly write at all.
LEAST = MB
# What Linux, macOS, Windows and Neo4j itself call it.
_FULL = re.compile(r"No space left|quota exceeded|not enough space on the disk|OutOfDiskSpace", re.IGNORECASE)


def free(path: Path) -> int:
    """The free bytes on the disk that holds `path`, which need not exist yet."""
    usage = shutil.disk_usage(next(folder for folder in (path, *path.parents) if folder.exists()))
    return usage.free if usage.total else sys.maxsize  # some network file systems give no figures


def used(folder: Path) -> int:
    """The bytes of all files under `folder`."""
    total = 0
    for path in folder.rglob("*"):
        with suppress(OSError):  # the server may be deleting it
            total += path.stat().st_size if path.is_file() else 0
    return total


def says_full(cause: object) -> bool:
    """Whether an error or a message says that a disk is full."""
    return getattr(cause, "errno", None) in (errno.ENOSPC, errno.EDQUOT) or bool(_FULL.search(str(cause)))


def full(path: Path) -> DiskFullError:
    """The error for a full disk."""
    return DiskFullError(
        f"the disk that holds {path} is full ({free(path) // MB:,} MB free): free some room and run the "
        "command again. What was stored before is safe."
    )


def require(path: Path, needed: int, purpose: str, remedy: str = "free some room") -> None:
    """Refuse `purpose` if the disk has fewer than `needed` bytes free."""
    if needed > (available := free(path)):
        raise DiskFullError(
            f"the disk is too full: {purpose} needs about {math.ceil(needed / MB):,} MB, "
            f"and the disk that holds {path} has {available // MB:,} MB free: {remedy}"
        )


def write_private(path: Path, text: str) -> None:
    """Write a file that only the user can read. If the disk is full, the old file stays."""
    draft = path.with_name(f"{path.name}.new")
    try:
        with open(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
            file.write(text.encode())
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def sync() -> None:
    if hasattr(os, "sync"):
        os.sync()


@contextmanager
def locked(path: Path, waiting: str) -> Iterator[None]:
    """Hold a file lock, which is released if its holder dies. A wait is shown as the task `waiting`."""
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
