"""An archive of Java's classes, made once. It saves much of the time that a start spends on reading them.

All these files lie in the cache. None is needed: a missing or damaged file costs only time.
"""

import hashlib
import os
import re
import shutil
import subprocess
import uuid
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil
from filelock import FileLock

from morsedb.server import disk, jars, java

# Java checks the signatures of these jars at each start, and does not archive them. Our sums cover them.
_SIGNED = ("eclipse-collections", "eclipse-collections-api")
_SIGNATURE = re.compile(r"META-INF/[^/]+\.(?:SF|RSA|MF)")
# A server that has run no query with an index has not loaded all the classes that commands need.
_INDEX_SEEK = re.compile(rb"IndexSeek\w*Pipe")
_LONGEST_LINE = 4096  # Java writes longer lines, and then refuses them
_SPACE_NEEDED = 1000 * disk.MB


class Launch(NamedTuple):
    path: list[Path]
    options: list[str]
    listing: Path | None  # where Java is to list the classes that it loads, if there is no archive yet


def launch() -> Launch:
    """The class path and the Java options for a start, with the archive if there is one."""
    path = class_path()
    if archive := _verified_file(_stem(path), ".jsa"):
        return Launch(path, [f"-XX:SharedArchiveFile={archive}"], None)
    if not os.access(_folder(), os.W_OK) or disk.free(_folder()) < _SPACE_NEEDED:
        return Launch(path, [], None)
    listing = _folder() / f"{uuid.uuid4().hex}.classes"
    return Launch(path, [f"-XX:DumpLoadedClassList={listing}"], listing)


def class_path() -> list[Path]:
    """The paths of the jars, which must be verified already. Browser is served from the home instead."""
    listed = ((jar, jars.folder() / jar.filename) for jar in jars.listed() if jar.artifact != "neo4j-browser")
    return [_unsigned(path) if jar.artifact in _SIGNED else path for jar, path in listed]


def is_complete(listing: Path) -> bool:
    """Whether a listing has all the classes that commands need."""
    try:
        return bool(_INDEX_SEEK.search(listing.read_bytes()))
    except OSError:
        return False


def make_archive(listing: Path) -> None:
    """Archive the listed classes, unless another process is doing so, and delete the listing.

    It leaves this process at the lowest priority.
    """
    with suppress(OSError), FileLock(_folder() / "lock", timeout=0):
        if is_complete(listing) and not _verified_file(stem := _stem(path := class_path()), ".jsa"):
            chosen, draft = _folder() / "chosen", _folder() / "draft"
            lines = listing.read_bytes().split(b"\n")[:-1]  # the last may be half written
            chosen.write_bytes(b"".join(line + b"\n" for line in lines if len(line) < _LONGEST_LINE))
            _remove(draft)
            options = ["-Xshare:dump", f"-XX:SharedClassListFile={chosen}", f"-XX:SharedArchiveFile={draft}"]
            if _run_gently([*java.command(path, _folder()), *options]) == 0:
                # One older archive is kept, for a second Java.
                older = sorted(_folder().glob("*.jsa"), key=lambda file: file.stat().st_mtime)[:-1]
                _rename_with_checksum(draft, stem, ".jsa")
                _remove(*older, *_folder().glob("*.classes"))
            _remove(chosen, draft)
    _remove(listing)


def _run_gently(command: list[str]) -> int:
    """Run a command at the lowest priority, and return its exit status."""
    if not psutil.WINDOWS:
        os.nice(19)  # Java inherits it
    with suppress(OSError), open("/proc/self/autogroup", "r+") as group:
        group.write("19")  # Linux may rank sessions first, and the keeper has one of its own
    return subprocess.call(
        command,
        cwd=_folder(),
        env=java.environment(),
        creationflags=getattr(subprocess, "IDLE_PRIORITY_CLASS", 0) | java.NO_WINDOW,
    )


def _folder() -> Path:
    return jars.folder() / "start"


def _stem(path: list[Path]) -> str:
    """The archive's name. Java needs the same build, and jars with the same paths and dates."""
    home = Path(java.executable()).resolve().parents[1]
    facts: list[object] = [(str(jar), jar.stat().st_size, int(jar.stat().st_mtime)) for jar in path]
    try:
        facts += [(home / "release").read_bytes(), (home / "lib" / "modules").stat().st_size]
    except OSError:
        facts += [str(home)]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def _unsigned(jar: Path) -> Path:
    """A cached copy of a jar without its signature, or the jar itself if no copy can be made."""
    draft = _folder() / f"{uuid.uuid4().hex}.draft"
    try:
        if copy := _verified_file(jar.stem, ".jar"):
            return copy
        _folder().mkdir(exist_ok=True)
        shutil.copyfile(jar, draft)
        with zipfile.ZipFile(draft, "a") as archive:
            # An addition has the directory written anew, and nothing needs to be compressed again.
            archive.filelist = [file for file in archive.filelist if not _SIGNATURE.fullmatch(file.filename)]
            archive.writestr(zipfile.ZipInfo("META-INF/unsigned"), "")
        shutil.copystat(jar, draft)
        return _rename_with_checksum(draft, jar.stem, ".jar")
    except OSError:
        _remove(draft)
        return jar


def _rename_with_checksum(draft: Path, stem: str, suffix: str) -> Path:
    """Give a finished file a name that has its checksum, and return the new path."""
    return draft.replace(_folder() / f"{stem}.{_checksum(draft)}{suffix}")


def _verified_file(stem: str, suffix: str) -> Path | None:
    """The file whose name has its true checksum, if there is one. Damaged files are deleted."""
    for file in _folder().glob(f"{stem}.????????{suffix}"):
        with suppress(OSError):
            if file.name == f"{stem}.{_checksum(file)}{suffix}":
                return file
        _remove(file)
    return None


def _checksum(file: Path) -> str:
    checksum = 0
    with file.open("rb") as stream:
        while block := stream.read(1 << 20):
            checksum = zlib.crc32(block, checksum)
    return f"{checksum:08x}"


def _remove(*files: Path) -> None:
    for file in files:
        with suppress(OSError):
            file.chmod(0o600)  # Java's archives are read-only, which on Windows keeps them
            file.unlink()
