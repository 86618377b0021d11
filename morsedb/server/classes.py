"""Java spends most of a start on reading classes. An archive of them, made once, saves much of that.

All of it lies in the cache, and none of it is needed: what is missing or damaged costs only time.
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

# Java checks their signatures at each start, and archives nothing of them. Our own sums vouch for them.
_SIGNED = ("eclipse-collections", "eclipse-collections-api")
_SIGNATURE = re.compile(r"META-INF/[^/]+\.(?:SF|RSA|MF)")
# A server that has run no query with an index has not read all that commands need.
_TELLING = re.compile(rb"IndexSeek\w*Pipe")
_LONGEST_LINE = 4096  # Java writes longer ones, and then refuses them
_ROOM = 1000 * disk.MB


class Launch(NamedTuple):
    path: list[Path]
    options: list[str]
    listing: Path | None  # where Java is to list the classes that it reads, for want of an archive


def launch() -> Launch:
    path = class_path()
    if archive := _sealed(_stem(path), ".jsa"):
        return Launch(path, [f"-XX:SharedArchiveFile={archive}"], None)
    if not os.access(_folder(), os.W_OK) or disk.free(_folder()) < _ROOM:
        return Launch(path, [], None)
    listing = _folder() / f"{uuid.uuid4().hex}.classes"
    return Launch(path, [f"-XX:DumpLoadedClassList={listing}"], listing)


def class_path() -> list[Path]:
    """The jars, once they are verified. Browser is served from the home instead."""
    found = ((jar, jars.folder() / jar.filename) for jar in jars.listed() if jar.artifact != "neo4j-browser")
    return [_unsigned(path) if jar.artifact in _SIGNED else path for jar, path in found]


def is_telling(listing: Path) -> bool:
    try:
        return bool(_TELLING.search(listing.read_bytes()))
    except OSError:
        return False


def make_archive(listing: Path) -> None:
    """Unless someone else is at it. This uses the listing up, and leaves us at the lowest priority."""
    with suppress(OSError), FileLock(_folder() / "lock", timeout=0):
        if is_telling(listing) and not _sealed(stem := _stem(path := class_path()), ".jsa"):
            chosen, draft = _folder() / "chosen", _folder() / "draft"
            lines = listing.read_bytes().split(b"\n")[:-1]  # the last may be half written
            chosen.write_bytes(b"".join(line + b"\n" for line in lines if len(line) < _LONGEST_LINE))
            _remove(draft)
            options = ["-Xshare:dump", f"-XX:SharedClassListFile={chosen}", f"-XX:SharedArchiveFile={draft}"]
            if _run_gently([*java.command(path, _folder()), *options]) == 0:
                # One other is kept, for a second Java.
                older = sorted(_folder().glob("*.jsa"), key=lambda file: file.stat().st_mtime)[:-1]
                _seal(draft, stem, ".jsa")
                _remove(*older, *_folder().glob("*.classes"))
            _remove(chosen, draft)
    _remove(listing)


def _run_gently(command: list[str]) -> int:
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
    """Java takes an archive only from its own build, for jars at the same place with the same dates."""
    home = Path(java.executable()).resolve().parents[1]
    facts: list[object] = [(str(jar), jar.stat().st_size, int(jar.stat().st_mtime)) for jar in path]
    try:
        facts += [(home / "release").read_bytes(), (home / "lib" / "modules").stat().st_size]
    except OSError:
        facts += [str(home)]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def _unsigned(jar: Path) -> Path:
    draft = _folder() / f"{uuid.uuid4().hex}.draft"
    try:
        if copy := _sealed(jar.stem, ".jar"):
            return copy
        _folder().mkdir(exist_ok=True)
        shutil.copyfile(jar, draft)
        with zipfile.ZipFile(draft, "a") as archive:
            # An addition has the directory written anew, and nothing needs to be compressed again.
            archive.filelist = [each for each in archive.filelist if not _SIGNATURE.fullmatch(each.filename)]
            archive.writestr(zipfile.ZipInfo("META-INF/unsigned"), "")
        shutil.copystat(jar, draft)
        return _seal(draft, jar.stem, ".jar")
    except OSError:
        _remove(draft)
        return jar


def _seal(draft: Path, stem: str, suffix: str) -> Path:
    """Give a finished file a name with its checksum."""
    return draft.replace(_folder() / f"{stem}.{_checksum(draft)}{suffix}")


def _sealed(stem: str, suffix: str) -> Path | None:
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
