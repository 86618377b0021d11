"""The lock on a name: a node under a uniqueness constraint, made in a transaction that is never committed.

A second writer waits on the constraint, and the server frees it when the holder's connection ends.
"""

import threading
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from morsedb.core.errors import MorseDBError
from morsedb.core.runtime import progress
from morsedb.store.client.connection import Connection
from morsedb.store.errors import StoreError

_PATIENCE_SECONDS = 0.5
# Every account may see and end its own transactions.
_BLOCKED = """
SHOW TRANSACTIONS YIELD transactionId, metaData, status
WHERE metaData.morsedb_lock = $token AND status STARTS WITH 'Blocked' RETURN transactionId
"""


class BusyError(StoreError):
    """Another command holds the lock."""


@contextmanager
def holding(connection: Connection, name: str, *, wait: bool) -> Iterator[None]:
    def take() -> ExitStack:
        with ExitStack() as stack:
            session, token = stack.enter_context(connection.bare_session()), uuid.uuid4().hex
            tx = session.begin_transaction(timeout=0, metadata={"morsedb_lock": token})
            with _watching(connection, name, token, wait):
                tx.run("CREATE (:MorseDBLock {name: $name})", name=name).consume()
            return stack.pop_all()

    with connection.persist(take):
        yield


@contextmanager
def _watching(connection: Connection, name: str, token: str, wait: bool) -> Iterator[None]:
    """Slowness says nothing, since the server may be cold or busy. So ask it whether we are blocked."""
    done, refused = threading.Event(), threading.Event()

    def watch() -> None:
        while not done.wait(_PATIENCE_SECONDS):
            with suppress(MorseDBError), connection.session() as session:
                for blocked in session.run(_BLOCKED, token=token).value():
                    if wait:
                        progress.note(f"Waiting for another command that is writing '{name}'.")
                        return
                    refused.set()
                    session.run("TERMINATE TRANSACTION $id", id=blocked).consume()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    except KeyboardInterrupt:
        wait = True  # so that Ctrl-C neither waits for the watcher nor turns into BusyError
        raise
    finally:
        done.set()
        if not wait:
            watcher.join()
            if refused.is_set():
                raise BusyError(f"another command is writing '{name}'")
