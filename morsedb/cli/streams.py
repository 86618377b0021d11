"""Standard output and error, when they are not a terminal and can fail."""

import errno
import io
import sys
from typing import Any

from morsedb.core.errors import MorseDBError

# Windows reports a closed pipe as an invalid argument.
_READER_LEFT = (errno.EPIPE, errno.EINVAL)


class _Outlet(io.FileIO):
    """Once `head` has read enough, the command still does its work and ends with its own status."""

    _failed = False

    def write(self, data: Any) -> int:
        try:
            if not self._failed:
                return super().write(data)
        except OSError as error:
            self._failed = True
            if error.errno not in _READER_LEFT and self.fileno() == 1:
                raise MorseDBError(f"cannot write the output: {error.strerror}") from None
        return len(data)


def guard() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is not None and stream is getattr(sys, f"__{name}__") and not stream.isatty():
            buffer = io.BufferedWriter(_Outlet(stream.fileno(), "w", closefd=False))
            prompt = stream.line_buffering or stream.write_through
            setattr(sys, name, io.TextIOWrapper(buffer, stream.encoding, stream.errors, None, prompt))
