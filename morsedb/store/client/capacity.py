"""Keep the private server from filling its disk. The disk of another server is not ours to see."""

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


def share(connection: Connection, lanes: int, *, adding: bool) -> float:
    """What share of a full batch each of so many transactions has room for."""
    if (server := connection.address.private) is None:
        return 1.0

    def affordable() -> float:
        floor = disk.LEAST // 2 + _RESERVE * adding
        return min(1.0, (disk.free(server.folder) - floor) / (lanes * _BATCH))

    if (found := affordable()) < 1:
        server.make_room()
    if found < _LEAST_SHARE:
        # The next checkpoint prunes the log.
        deadline = time.monotonic() + 2 * settings.CHECKPOINT_SECONDS
        with progress.task("Waiting for room on the disk"):
            while (found := affordable()) < _LEAST_SHARE:
                if time.monotonic() > deadline:
                    raise disk.full(server.folder)
                threads.sleep(0.1)
    return found
