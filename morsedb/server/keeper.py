"""A small process beside the private server. It stops an idle server, and makes the class archive.

`processes.launch` starts the keeper. It ends with the server, or with the archive if that takes longer.
"""

import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

from morsedb.server import class_archive, processes
from morsedb.server.errors import ServerError
from morsedb.server.private import PrivateServer

_PULSE_SECONDS = 1.0
# The archive is not begun between two commands in a row. Nor does a server stop between start and use.
_QUIET_SECONDS = 3.0


def keep(server: PrivateServer, process: psutil.Process, listing: Path | None) -> None:
    """Watch the server until it ends. `listing` is the list of classes to archive, if any."""
    used, stamp, minutes = time.monotonic(), server.idle.last_use(), server.idle.minutes()
    while processes.is_alive(process):
        time.sleep(_PULSE_SECONDS)
        displaced = processes.is_displaced(process, server.folder)
        before, stamp = stamp, server.idle.last_use()
        minutes = minutes if displaced else server.idle.minutes()
        if stamp != before or processes.has_clients(process):
            used = time.monotonic()
        if (quiet := time.monotonic() - used) < _QUIET_SECONDS:
            continue
        if listing and class_archive.is_complete(listing):
            threading.Thread(target=class_archive.make_archive, args=(listing,)).start()
            listing = None
        if minutes and quiet > 60 * minutes:
            if displaced:  # its lock has gone with its home
                processes.kill(process)
            else:
                _stop_if_unused(server, process, stamp)
    if listing:
        class_archive.make_archive(listing)


def _stop_if_unused(server: PrivateServer, process: psutil.Process, stamp: int | None) -> None:
    # A command marks its use under the same lock, before it connects.
    with suppress(ServerError), server.exclusively():
        is_ours = processes.find(server.folder) == process
        if is_ours and server.idle.last_use() == stamp and not processes.has_clients(process):
            server.stop_unlocked()


if __name__ == "__main__":
    with suppress(psutil.NoSuchProcess):
        keep(PrivateServer(), psutil.Process(int(sys.argv[1])), Path(sys.argv[2]) if sys.argv[2:] else None)
