"""How much room a disk has, and what to say when it has too little."""

import errno
import math
import os
import re
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from morsedb.server.errors import DiskFullError

MB = 10**6
# With less than this Neo4j can hardly write at all.
LEAST = MB
# What Linux, macOS, Windows and Neo4j itself call it.
_FULL = re.compile(r"No space left|quota exceeded|not enough space on the disk|OutOfDiskSpace", re.IGNORECASE)


def free(path: Path) -> int:
    usage = shutil.disk_usage(next(folder for folder in (path, *path.parents) if folder.exists()))
    return usage.free if usage.total else sys.maxsize  # some network file systems give no figures


def used(folder: Path) -> int:
    total = 0
    for path in folder.rglob("*"):
        with suppress(OSError):  # the server may be deleting it
            total += path.stat().st_size if path.is_file() else 0
    return total


def says_full(cause: object) -> bool:
    return getattr(cause, "errno", None) in (errno.ENOSPC, errno.EDQUOT) or bool(_FULL.search(str(cause)))


def full(path: Path) -> DiskFullError:
    return DiskFullError(
        f"the disk that holds {path} is full ({free(path) // MB:,} MB free): free some room and run the "
        "command again. What was stored before is safe."
    )


def require(path: Path, needed: int, purpose: str, remedy: str = "free some room") -> None:
    if needed > (room := free(path)):
        raise DiskFullError(
            f"the disk is too full: {purpose} needs about {math.ceil(needed / MB):,} MB, "
            f"and the disk that holds {path} has {room // MB:,} MB free: {remedy}"
        )


def write_private(path: Path, text: str) -> None:
    """A file that only the user can read. If the disk is full, the old one stays."""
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
