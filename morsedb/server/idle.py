"""How long a server that a command started may stay unused."""

import math
import os
from contextlib import suppress
from pathlib import Path

from morsedb.server.errors import ServerError

VARIABLE, DEFAULT_MINUTES = "MORSEDB_IDLE_MINUTES", 30.0


class Idle:
    """A file with the limit in minutes, touched by each command. A server that stays up has no file."""

    def __init__(self, folder: Path) -> None:
        self._file = folder / "idle"

    def minutes(self) -> float | None:
        """The limit, or None if the server is to stay up. 0 also means no limit, until a command sets one."""
        try:
            return float(self._file.read_text())
        except (OSError, ValueError):
            return None

    def last_use(self) -> int | None:
        """The time of the last command, in nanoseconds."""
        try:
            return self._file.stat().st_mtime_ns
        except OSError:
            return None

    def set(self, minutes: float | None) -> None:
        """Set the limit, and mark a use of the server."""
        with suppress(OSError):  # on a full disk the server stays up
            if minutes is None:
                self._file.unlink(missing_ok=True)
            elif minutes == self.minutes():
                self._file.touch()
            else:
                self._file.write_text(repr(minutes))


def minutes_from_environment(default: float) -> float:
    """The limit in minutes that the environment sets, or else `default`."""
    if not (given := os.environ.get(VARIABLE, "").strip()):
        return default
    with suppress(ValueError):
        if 0 <= (minutes := float(given)) < math.inf:
            return minutes
    raise ServerError(f"{VARIABLE} must be a number of minutes, or 0 for no limit, not {given!r:.40}")


def in_words(minutes: float | None) -> str:
    if not minutes:
        return "stays up until you run: morsedb server stop"
    return f"stops by itself after {minutes:g} minute{'s' * (minutes != 1)} without use ({VARIABLE})"
