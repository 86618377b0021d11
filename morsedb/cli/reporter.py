"""Progress on standard error: bars on a terminal, and a line for each slow step elsewhere."""

import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING

from morsedb.cli import output
from morsedb.core.runtime.progress import Advance

if TYPE_CHECKING:
    from rich.progress import Progress

_SLOW_SECONDS = 2.0


class TerminalReporter:
    def __init__(self) -> None:
        self._bars: Progress | None = None
        self._lock = threading.Lock()

    def note(self, text: str) -> None:
        output.note(text)

    def task(self, description: str, total: float | None) -> AbstractContextManager[Advance]:
        return self._bar(description, total) if sys.stderr.isatty() else self._lines(description, total)

    @contextmanager
    def _lines(self, description: str, total: float | None) -> Iterator[Advance]:
        done = 0.0
        ended = threading.Event()

        def advance(amount: float) -> None:
            nonlocal done
            done += amount

        def tell() -> None:
            pause = _SLOW_SECONDS
            while not ended.wait(pause):
                output.note(f"{description}..." + (f" {min(done / total, 1):.0%}" if total else ""))
                pause = min(2 * pause, 30)

        threading.Thread(target=tell, daemon=True).start()
        try:
            yield advance
        finally:
            ended.set()

    @contextmanager
    def _bar(self, description: str, total: float | None) -> Iterator[Advance]:
        with self._lock:
            bars = self._bars = self._bars or _new_bars()
            bars.start()
            task = bars.add_task(output.plain(description), total=total)
        try:
            yield lambda amount: bars.advance(task, amount)
        finally:
            with self._lock:
                bars.remove_task(task)
                if not bars.tasks:
                    bars.stop()
                    self._bars = None


def _new_bars() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True, markup=False, highlight=False, emoji=False),
        transient=True,
        redirect_stdout=False,
    )
