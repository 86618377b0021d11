"""Build a database beside the database in use, and swap the two in a way that survives a crash."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from morsedb.server import disk

_PARTS = ("databases/neo4j", "transactions/neo4j")


class Staging:
    def __init__(self, folder: Path) -> None:
        self._data = folder / "data"
        self._scratch = folder / "staging"
        self._incoming = folder / "incoming"
        self._lock = folder / "staging.lock"

    @contextmanager
    def workspace(self) -> Iterator[Path]:
        """A home for neo4j-admin. It is new each time, since an importer can outlive its command."""
        with disk.locked(self._lock, "Waiting for another import"):
            self._scratch.mkdir(exist_ok=True)
            try:
                yield Path(tempfile.mkdtemp(dir=self._scratch))
            finally:
                shutil.rmtree(self._scratch, ignore_errors=True)

    def sweep(self) -> None:
        """Remove what a killed import left."""
        if self._scratch.exists():
            with suppress(Timeout), FileLock(self._lock, timeout=0):
                shutil.rmtree(self._scratch, ignore_errors=True)

    def log_state(self) -> tuple[str, int, int]:
        """A value that changes with every commit to the database in use, but not when old logs are pruned."""
        logs = (self._data / _PARTS[1]).glob("neostore.transaction.db.*")
        newest = max(logs, key=lambda log: (len(log.name), log.name))
        return newest.name, newest.stat().st_size, newest.stat().st_mtime_ns

    def accept(self, workspace: Path) -> None:
        """Commit to the database in `workspace`: the next start installs it. The server must be stopped."""
        disk.sync()
        (workspace / "data").rename(self._incoming)

    def install(self) -> None:
        """Finish what `accept` decided, if anything. Safe to repeat."""
        for part in _PARTS:
            if (self._incoming / part).exists():
                shutil.rmtree(self._data / part, ignore_errors=True)
                shutil.move(self._incoming / part, self._data / part)
        shutil.rmtree(self._incoming, ignore_errors=True)
