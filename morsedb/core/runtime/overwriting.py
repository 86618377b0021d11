"""No output of a command is one of its inputs.

Whatever opens a user's file calls `protect`, and whatever writes one calls `claim`. The later of the two
calls refuses. Outside a command neither does anything: a Python program may save over what it has read.
"""

import os
import stat
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from morsedb.core.errors import MorseDBError

File = str | os.PathLike[str] | int  # a path or a descriptor


class OverwriteError(MorseDBError):
    """An output is an input too."""


@dataclass
class _Files:
    """The name of each file for messages, by its identity."""

    inputs: dict[Hashable, str] = field(default_factory=dict)
    outputs: dict[Hashable, str] = field(default_factory=dict)


# Process-wide, because other threads read too.
_commands: list[_Files] = []


@contextmanager
def command() -> Iterator[None]:
    _commands.append(_Files())
    try:
        yield
    finally:
        _commands.pop()


def protect(file: File, name: str | None = None) -> None:
    """The command reads this file."""
    if _commands and (key := identity(file)) is not None:
        _commands[-1].inputs.setdefault(key, name or str(file))
        _check(_commands[-1], key)


def protect_folder(folder: str | os.PathLike[str]) -> None:
    """The command reads whatever lies in this folder, which may be too much to list."""
    for name in list(_commands[-1].outputs.values()) if _commands else ():
        if real_path(name).startswith(os.path.join(real_path(folder), "")):
            protect(name)


def claim(file: File, name: str | None = None) -> None:
    """The command will write this file."""
    if _commands and (key := identity(file)) is not None:
        _commands[-1].outputs.setdefault(key, name or str(file))
        _check(_commands[-1], key)


def is_claimed(file: File) -> bool:
    return bool(_commands) and identity(file) in _commands[-1].outputs


def identity(file: File) -> Hashable | None:
    """The same through every link to a file. None for what has no content to lose, such as a pipe."""
    try:
        status = os.stat(file if isinstance(file, int) else os.path.expanduser(file))
    except (OSError, ValueError):
        return None
    if not stat.S_ISREG(status.st_mode):
        return None
    if not status.st_ino:  # some network drives number no files
        return None if isinstance(file, int) else real_path(file)
    return status.st_dev, status.st_ino


def real_path(path: str | os.PathLike[str]) -> str:
    return os.path.normcase(os.path.realpath(os.path.expanduser(path)))


def _check(files: _Files, key: Hashable) -> None:
    if key in files.inputs and key in files.outputs:
        read, written = files.inputs[key], files.outputs[key]
        same = "the input" if read == written else f"the input ({read})"
        raise OverwriteError(f"{written} is {same}: write to another file")
