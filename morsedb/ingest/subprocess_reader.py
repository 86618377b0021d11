"""Let another library read a file in a process of its own, since bad input may hang or crash it."""

import _thread
import io
import logging
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr
from functools import partial
from typing import TypeVar

from morsedb.core.errors import InputError, LimitError, MorseDBError
from morsedb.core.runtime.child import within_memory
from morsedb.ingest.draft import ParseError

R = TypeVar("R")

# Far more than any sound file needs.
SECONDS, _SECONDS_PER_BYTE = 60.0, 1e-5
_LEAST_MEMORY, _MEMORY_PER_BYTE = 1 << 30, 8


def read_in_subprocess(library: str, format: str, size: int, limit: int, read: Callable[[], R]) -> R:
    """The result of `read`, for a file of `size` bytes that may unpack to `limit`."""
    seconds, memory = SECONDS + _SECONDS_PER_BYTE * size, _LEAST_MEMORY + _MEMORY_PER_BYTE * limit
    try:
        return within_memory(memory, partial(_attempt, library, read, seconds, memory))
    except MemoryError:
        raise LimitError(
            f"the file announces more data than the limit of {memory:,} bytes that the limit on cells "
            "allows: raise it with --max-cells (max_cells in Python)"
        ) from None
    except (InputError, LimitError):
        raise
    except MorseDBError as error:
        # The file may be faulty, or the library may not support it. The failure does not say which.
        raise ParseError(
            f"{library} could not read this {format} file ({error}): "
            "if its own program opens it, save it there in another format"
        ) from None


def _attempt(library: str, read: Callable[[], R], seconds: float, memory: int) -> R:
    """The result of `read`, or a MorseDBError that says why it failed. It runs in the child process."""
    __import__(library)
    logging.disable()
    timer = threading.Timer(seconds, _thread.interrupt_main)
    timer.start()
    try:
        with _memory_limit(memory), redirect_stderr(io.StringIO()), warnings.catch_warnings(action="ignore"):
            return read()
    except (MorseDBError, MemoryError):
        raise
    except KeyboardInterrupt:
        raise MorseDBError(f"it had not finished after {seconds:.0f} s") from None
    except (Exception, SystemExit) as error:
        cause = " ".join(str(error).split())[:100]
        raise MorseDBError(f"{type(error).__name__}: {cause}".rstrip(": ")) from None
    finally:
        timer.cancel()


@contextmanager
def _memory_limit(memory: int) -> Iterator[None]:
    """On Linux, refuse more memory before it is used. Elsewhere the parent watches the limit."""
    if sys.platform != "linux":
        yield
        return
    import resource

    import psutil

    before = resource.getrlimit(resource.RLIMIT_DATA)
    limit = min(psutil.Process().memory_info().data + memory, *(n for n in before if n >= 0), sys.maxsize)
    resource.setrlimit(resource.RLIMIT_DATA, (limit, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, before)
