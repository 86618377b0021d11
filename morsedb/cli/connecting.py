"""Open the database without waiting for it: a server that has to start does so beside other work."""

import gc
import os
import sys
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, TypeVar

from morsedb.core.runtime import threads

if TYPE_CHECKING:
    from morsedb.database import Database

R = TypeVar("R")
_HEAD_START_SECONDS = 2


def connect(meanwhile: Callable[[], object] = lambda: None) -> "Database":
    """The open database. `meanwhile` is optional work, which is done only while the server has to start."""
    return connect_after(meanwhile if _must_start() else lambda: None)[0]


def connect_after(work: Callable[[], R], *, at_once: bool = True) -> tuple["Database", R]:
    """The open database, and the result of `work`.

    With `at_once`, a server that has to start does so beside `work`. If `work` fails, the start is undone.
    """
    from morsedb.server.private import PrivateServer

    if not (at_once and _must_start()):
        _import_driver()
        result = work()
        return _connect(), result
    server = PrivateServer()

    def start() -> "Database":
        server.start()
        return _connect()

    def meanwhile() -> R:
        server.launched.wait(_HEAD_START_SECONDS)  # until then both would run in one interpreter
        _import_driver()
        return work()

    return threads.beside(start, meanwhile)


def has_no_database() -> bool:
    """Whether no server of the user's is named, and the private server has never run."""
    from morsedb.server.private import PrivateServer

    return not os.environ.get("NEO4J_URI") and not os.path.exists(PrivateServer().folder)


def _must_start() -> bool:
    from morsedb.server.private import PrivateServer

    return not os.environ.get("NEO4J_URI") and PrivateServer().status() is None


def _connect() -> "Database":
    from morsedb import database

    return database.connect()


def _import_driver() -> None:
    """Import neo4j without pandas and pyarrow, which take half a second and which no command needs."""
    hidden = [name for name in ("pandas", "pyarrow") if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    gc.disable()  # the import builds large tables, and no garbage
    try:
        import_module("neo4j")
    finally:
        gc.freeze()
        gc.enable()
        for name in hidden:
            del sys.modules[name]
