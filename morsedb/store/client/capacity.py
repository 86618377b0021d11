"""Keep the private server from filling its disk. The disk of another server is not ours to see.

It also estimates how long a write will take.
"""

import math
import time

from morsedb.core.runtime import progress, threads
from morsedb.server import disk, settings
from morsedb.store.client.connection import Connection

# Bytes in the store and its indexes, on the low side: a write that would fit must not be refused.
NODE, RELATIONSHIP = 230, 75
PROPERTY_RECORD = 41  # for properties beyond those that the first record holds
# A full batch in the transaction log and in the store.
_BATCH = 8 * disk.MB
# Writes that add stop at this, so that there is room to undo them.
_RESERVE = 2 * disk.MB
_LEAST_SHARE = 1 / 128
# Nodes and relationships a second, on two cores: at best, and on a busy or newly started server.
_FASTEST, _SLOWEST = 100_000, 25_000
_LONG_SECONDS = 15


def announce(what: str, entities: int, advice: str = "") -> None:
    """Say how long it may take to write so many nodes and relationships, if that is long."""
    if (most := entities / _SLOWEST) > _LONG_SECONDS:
        unit, name = (60, "minutes") if most > 120 else (1, "seconds")
        span = f"{math.ceil(entities / _FASTEST / unit):,} to {math.ceil(most / unit):,} {name}"
        progress.note(f"Writing {what} may take {span}. {advice}".rstrip())


def require(connection: Connection, size: int, purpose: str) -> None:
    """Refuse to add `size` bytes if they cannot fit."""
    if (server := connection.address.private) is None:
        return
    needed = size + _RESERVE + disk.LEAST
    if needed > disk.free(server.folder):
        server.make_room()
        # Neo4j's files never shrink, but it fills their gaps first.
        [(nodes,)] = connection.rows("MATCH (n) RETURN count(n)")
        [(relationships,)] = connection.rows("MATCH ()-[r]->() RETURN count(r)")
        stored = disk.used(server.folder / "data" / "databases" / "neo4j")
        gaps = stored - disk.LEAST - nodes * NODE - relationships * RELATIONSHIP
        disk.require(server.folder, needed - min(max(gaps, 0), size), purpose)


def is_used_up(connection: Connection) -> bool:
    """Whether a write that adds would have to wait, or fail."""
    if (server := connection.address.private) is None:
        return False
    server.make_room()
    return disk.free(server.folder) < _RESERVE + disk.LEAST


def share(connection: Connection, transactions: int, *, adding: bool) -> float:
    """What share of a full batch each of so many transactions has room for."""
    if (server := connection.address.private) is None:
        return 1.0

    def affordable() -> float:
        floor = disk.LEAST // 2 + _RESERVE * adding
        return min(1.0, (disk.free(server.folder) - floor) / (transactions * _BATCH))

    if (fraction := affordable()) < 1:
        server.make_room()
    if fraction < _LEAST_SHARE:
        # The next checkpoint prunes the log.
        deadline = time.monotonic() + 2 * settings.CHECKPOINT_SECONDS
        with progress.task("Waiting for room on the disk"):
            while (fraction := affordable()) < _LEAST_SHARE:
                if time.monotonic() > deadline:
                    raise disk.full(server.folder)
                threads.sleep(0.1)
    return fraction
