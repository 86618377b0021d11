"""Open a store whose transaction log is damaged, by cutting the log at the first damage."""

import shutil
import zipfile
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from morsedb.core.runtime import progress
from morsedb.server import disk
from morsedb.server.errors import DamagedError, ServerError
from morsedb.server.private import PrivateServer

_CUT = {"internal.dbms.tx_log.fail_on_corrupted_log_files": "false"}


class Cut(NamedTuple):
    copy: Path  # a home that holds the store as it was
    size: int  # bytes of the log


def cut_log(server: PrivateServer, copy_to: Path | None) -> Cut | None:
    """Keep a copy, cut the log and leave the server running. Returns None if the store opens as it is."""
    if not (server.folder / "data" / "databases").is_dir():
        raise ServerError(f"there is no store in {server.home}: check MORSEDB_HOME")
    with server.exclusively():
        with suppress(DamagedError):
            server.start_unlocked()
            return None
        server.stop_unlocked()
        copy = _keep_copy(server, (copy_to or server.home).expanduser().resolve())
        progress.note(f"Kept a copy of the store in {copy}")
        before = _cut_archives(server)
        try:
            server.start_unlocked(_CUT)
        except ServerError as error:
            cause = f"see {server.logs.console.parent}" if isinstance(error, DamagedError) else error
            raise ServerError(f"the repair failed: {cause}\nThe store as it was is in {copy}") from error
        return Cut(copy, sum(map(_unpacked_size, _cut_archives(server) - before)))


def _keep_copy(server: PrivateServer, parent: Path) -> Path:
    data, copy = server.folder / "data", parent / f"before-repair-{datetime.now():%Y%m%d-%H%M%S}"
    if parent.is_relative_to(server.folder):
        raise ServerError(f"the copy cannot be kept inside {server.folder}: choose another folder")
    remedy = "free some room, or give --copy-to FOLDER on another disk"
    disk.require(parent, disk.used(data) + disk.LEAST, "a copy of the store", remedy)
    # Under another name until it is whole.
    draft = copy.with_suffix(".partial")
    try:
        with progress.task("Copying the store"):
            draft.mkdir(mode=0o700, parents=True)
            shutil.copytree(data, draft / server.folder.name / data.name)
            shutil.copy2(server.password_file, draft / server.folder.name)
            disk.sync()
            return draft.rename(copy)
    except OSError as error:
        if disk.says_full(error):
            raise disk.full(parent) from error
        raise ServerError(f"cannot keep a copy in {parent}, so nothing was changed: {error}") from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _cut_archives(server: PrivateServer) -> set[Path]:
    """The archives in which Neo4j keeps what it has cut off its log."""
    return set(server.folder.glob("data/*/*/corrupted-*/*.zip"))


def _unpacked_size(path: Path) -> int:
    with zipfile.ZipFile(path) as archive:
        return sum(member.file_size for member in archive.infolist())
