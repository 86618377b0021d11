"""How long work reports on itself. Silent unless a front end installs a `Reporter`."""

import inspect
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from itertools import takewhile
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from morsedb.core.types import Longs

Advance = Callable[[float], None]
_POLL_SECONDS = 0.2


class Reporter(Protocol):
    def note(self, text: str) -> None: ...

    def task(self, description: str, total: float | None) -> AbstractContextManager[Advance]: ...


# Process-wide, because worker threads report too.
_reporters: list[Reporter] = []


@contextmanager
def reporting(reporter: Reporter) -> Iterator[None]:
    _reporters.append(reporter)
    try:
        yield
    finally:
        _reporters.remove(reporter)


@contextmanager
def notes_only() -> Iterator[None]:
    """Keep the steps of many items off the screen, where the caller shows the progress of the whole."""
    with reporting(_NotesOnly(_reporters[-1])) if _reporters else nullcontext():
        yield


class _NotesOnly:
    def __init__(self, outer: Reporter) -> None:
        self._outer = outer

    def note(self, text: str) -> None:
        self._outer.note(text)

    def task(self, description: str, total: float | None) -> AbstractContextManager[Advance]:
        return nullcontext(lambda _amount: None)


def note(text: str) -> None:
    """Tell the user something in passing."""
    if _reporters:
        _reporters[-1].note(text)


def warn(text: str) -> None:
    """A note that must not go unseen in Python either."""
    if _reporters:
        note(text)
    else:
        # Python shows a warning once for each line that it is laid on, so that must be the user's.
        frames = traceback.walk_stack(inspect.currentframe())
        modules = (frame.f_globals.get("__name__", "") for frame, _ in frames)
        ours = takewhile(lambda name: name.partition(".")[0] == "morsedb", modules)
        warnings.warn(text, stacklevel=1 + len(list(ours)))


@contextmanager
def task(description: str, total: float | None = None) -> Iterator[Advance]:
    """Show a step while it runs. Call the yielded function with each amount done."""
    if _reporters:
        with _reporters[-1].task(description, total) as advance:
            yield advance
    else:
        yield lambda _amount: None


@contextmanager
def counting(description: str, total: int) -> Iterator["Longs"]:
    """A `task` for a kernel, which keeps the amount done in the one item of the yielded array."""
    import numpy as np

    done, is_over = np.zeros(1, np.int64), threading.Event()

    def watch() -> None:
        shown = 0
        while not is_over.wait(_POLL_SECONDS):
            advance((now := int(done[0])) - shown)
            shown = now

    with task(description, total) as advance:
        (watcher := threading.Thread(target=watch, daemon=True)).start()
        try:
            yield done
        finally:
            is_over.set()
            watcher.join()
