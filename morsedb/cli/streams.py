"""The standard streams, when they are closed, or are not a terminal and can fail."""

import errno
import io
import sys
from typing import Any

from morsedb.core.errors import MorseDBError
from morsedb.core.runtime import descriptors

# Windows reports a closed pipe as an invalid argument.
_READER_LEFT = (errno.EPIPE, errno.EINVAL)


class _Output(io.FileIO):
    """An output whose reader may leave, as `head` does. The command then still ends with its own status."""

    _failed = False

    def write(self, data: Any) -> int:
        try:
            if not self._failed:
                return super().write(data)
        except OSError as error:
            self._failed = True
            if error.errno not in _READER_LEFT and self.fileno() == 1:
                cause = "standard output is closed" if error.errno == errno.EBADF else error.strerror
                raise MorseDBError(f"cannot write the output: {cause}") from None
        return len(data)


class _ClosedInput(io.RawIOBase):
    """A closed standard input. Only a command that reads it fails."""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        raise MorseDBError("cannot read standard input: it is closed")


def guard() -> None:
    """Replace the standard streams that are closed, or that are no terminal and so can fail."""
    descriptors.reserve_standard()
    if sys.stdin is None:
        sys.stdin = io.TextIOWrapper(io.BufferedReader(_ClosedInput()), "utf-8")
    for descriptor, name in ((1, "stdout"), (2, "stderr")):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, io.TextIOWrapper(_buffered_output(descriptor), "utf-8", "backslashreplace"))
        elif stream is getattr(sys, f"__{name}__") and not stream.isatty():
            line_buffering = stream.line_buffering or stream.write_through
            buffer = _buffered_output(stream.fileno())
            setattr(sys, name, io.TextIOWrapper(buffer, stream.encoding, stream.errors, None, line_buffering))


def _buffered_output(descriptor: int) -> io.BufferedWriter:
    return io.BufferedWriter(_Output(descriptor, "w", closefd=False))
