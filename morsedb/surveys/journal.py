"""The results of a survey so far, kept on disk until it ends, so that it can resume."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, BinaryIO

from filelock import FileLock

from morsedb.core.runtime import progress
from morsedb.server import jars


class Journal:
    """The result for each key, in `known` and in a file with a line of JSON for each."""

    def __init__(self, stream: BinaryIO | None = None) -> None:
        self._stream = stream
        self.known: dict[str, Any] = {}
        if stream is not None:
            stream.seek(0)
            valid_bytes = 0
            for line in stream:
                try:
                    key, result = json.loads(line[: line.rindex(b"\n")])
                except (TypeError, ValueError):
                    break  # the program was killed while it wrote this line
                self.known[key] = result
                valid_bytes += len(line)
            stream.truncate(valid_bytes)

    def add(self, key: str, result: object) -> None:
        self.known[key] = result
        if self._stream is not None:
            try:
                self._stream.write(json.dumps([key, result]).encode() + b"\n")
                self._stream.flush()
            except OSError as error:
                self._stream = None
                progress.note(f"This survey cannot resume if it is interrupted: {error.strerror}.")


@contextmanager
def journal_of(survey: object, resume: bool) -> Iterator[Journal]:
    """The journal for the request `survey`, a JSON value. Its file stays only if the block fails."""
    name = hashlib.sha256(json.dumps(survey).encode()).hexdigest()[:24]
    path = jars.cache() / "surveys" / f"{name}.jsonl"
    with ExitStack() as stack:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(path.with_suffix(".lock"), timeout=0))
            if not resume:
                path.unlink(missing_ok=True)
            stream = stack.enter_context(path.open("a+b"))
        except OSError as error:
            cause = "the same survey is running elsewhere" if isinstance(error, TimeoutError) else error
            progress.note(f"This survey cannot resume if it is interrupted: {cause}.")
            stream = None
        yield Journal(stream)
        if stream is not None:
            stream.close()
            path.unlink(missing_ok=True)
