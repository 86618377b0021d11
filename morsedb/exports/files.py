"""Files are written whole or not at all."""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from morsedb.core.errors import InputError, MorseDBError
from morsedb.core.runtime import overwriting

PathName = str | os.PathLike[str]
_MOST_LINKS = 40


@contextmanager
def replacing(path: PathName) -> Iterator[Path]:
    """A new file with the same suffix, which takes the place of `path` if the block succeeds.

    ``-`` is standard output.
    """
    check_writable(path)
    try:
        with _streaming(path) if is_stream(path) else _renaming(path) as draft:
            yield draft
    except BrokenPipeError:
        raise
    except OSError as error:
        raise MorseDBError(f"cannot write {path}: {error.strerror or error}") from None


def check_writable(path: PathName) -> None:
    """Refuse what `replacing` would, so that it can be done before the work."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in os.fspath(path):
        raise InputError(f"expected the path of a file to write, not {path!r:.60}")
    if path != "-":
        overwriting.claim(path)
    if obstacle := _obstacle(path):
        raise MorseDBError(f"cannot write {'the output' if path == '-' else path}: {obstacle}")


def is_stream(path: PathName) -> bool:
    """Whether it is a pipe, a device or an open descriptor, which are written to and not replaced."""
    if path == "-" or _descriptor(path):
        return True
    path = os.path.expanduser(path)
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _obstacle(path: PathName) -> str | None:
    if path == "-":
        return "standard output is closed" if sys.stdout is None else None
    if (descriptor := _our_descriptor(path)) is not None:
        return None if _is_open_for_writing(descriptor) else "it is not open for writing"
    if is_stream(path):
        return None
    target = os.path.realpath(os.path.expanduser(path))
    if os.path.isdir(target):
        return "it is a folder, so name a file in it"
    # A rename would replace such a file, and os.access lets root write to any.
    if os.path.exists(target) and not (os.stat(target).st_mode & 0o222 and os.access(target, os.W_OK)):
        return "it is write-protected: name another file, or allow writing with chmod u+w"
    if not os.path.isdir(folder := os.path.dirname(target)) or not os.access(folder, os.W_OK):
        return "name a file in a folder that exists and that you may write in"
    return None


def _descriptor(path: PathName) -> re.Match[str] | None:
    """The process and the descriptor that a name such as /dev/stdout or /dev/fd/3 stands for.

    realpath would go one link too far, to the file that the shell has opened.
    """
    path = os.path.expanduser(path)
    for _ in range(_MOST_LINKS):
        folder = os.path.realpath(os.path.dirname(path))
        path = os.path.join(folder, os.path.basename(path))
        named = re.fullmatch(r"(?:/dev|/proc/(?P<process>\d+)(?:/task/\d+)?)/fd/(?P<number>\d{1,9})", path)
        if named or not os.path.islink(path):
            return named
        path = os.path.join(folder, os.readlink(path))
    return None


def _our_descriptor(path: PathName) -> int | None:
    named = _descriptor(path)
    return int(named["number"]) if named and named["process"] in (None, str(os.getpid())) else None


def _is_open_for_writing(descriptor: int) -> bool:
    import fcntl

    try:
        return fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE != os.O_RDONLY
    except OSError:
        return False


@contextmanager
def _renaming(path: PathName) -> Iterator[Path]:
    target = Path(os.path.realpath(os.path.expanduser(path)))
    draft = target.with_name(f".morsedb-{os.urandom(6).hex()}{target.suffix}")
    draft.touch(exist_ok=False)
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        check_writable(path)  # again, since the block may have read it, or taken long
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _streaming(path: PathName) -> Iterator[Path]:
    """The stream gets a copy of the finished file."""
    with tempfile.TemporaryDirectory() as folder:
        yield (draft := Path(folder, "output"))
        if sys.stdout is not None:
            sys.stdout.flush()
        with draft.open("rb") as written:
            if path == "-":
                shutil.copyfileobj(written, sys.stdout.buffer)
                sys.stdout.buffer.flush()
                return
            # A duplicate shares its place in the file with the shell. Opening the name again would not.
            descriptor = _our_descriptor(path)
            with open(os.path.expanduser(path) if descriptor is None else os.dup(descriptor), "ab") as stream:
                shutil.copyfileobj(written, stream)
