"""The files that a command line names. Every command is run through `guarded`."""

import sys
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from morsedb.core.errors import MorseDBError
from morsedb.core.runtime import overwriting
from morsedb.exports.files import check_writable, is_stream

# The metavars of parameters that always name files to read. Readers protect any other file as they open it.
_INPUTS = ("PATH", "FILE...", "PAIRS", "CERTIFICATE")


@contextmanager
def guarded(parameters: list[Any], values: dict[str, Any]) -> Iterator[None]:
    """Refuse, before the work, an output that cannot be written or that would destroy something."""
    inputs: list[str] = []
    outputs: list[str] = []
    for parameter in parameters:
        is_output = "--out" in parameter.opts
        if (is_output or parameter.metavar in _INPUTS) and (value := values[parameter.name]) is not None:
            (outputs if is_output else inputs).extend([value] if isinstance(value, str) else value)
    with overwriting.command():
        for path in inputs:
            if path != "-":
                overwriting.protect(path)
        if (descriptor := descriptor_of(sys.stdin)) is not None:
            overwriting.protect(descriptor, "standard input")
        for path in outputs:
            check_writable(path)
        if (descriptor := descriptor_of(sys.stdout)) is not None:
            overwriting.claim(descriptor, "standard output")
        _check_distinct([path for path in outputs if not is_stream(path)], descriptor)
        yield


def descriptor_of(stream: TextIO | None) -> int | None:
    """The file descriptor of a stream, or None if it has none."""
    try:
        return None if stream is None else stream.fileno()
    except (OSError, ValueError):
        return None


def _check_distinct(paths: list[str], stdout: int | None) -> None:
    names: dict[Hashable, str] = {} if stdout is None else {overwriting.identity(stdout): "standard output"}
    for path in paths:
        if (key := overwriting.identity(path) or overwriting.real_path(path)) in names:
            raise MorseDBError(f"two outputs go to one file, {names[key]} and {path}: give each its own")
        names[key] = path
