"""Progress on standard error: one line that changes on a terminal, and elsewhere each message once."""

import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from copy import copy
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
        self._printed: set[str] = set()

    def note(self, text: str) -> None:
        if text not in self._printed:
            self._printed.add(text)
            output.note(text)

    def task(self, description: str, total: float | None) -> AbstractContextManager[Advance]:
        return self._bar(description, total) if sys.stderr.isatty() else self._line(description)

    @contextmanager
    def _line(self, description: str) -> Iterator[Advance]:
        def announce() -> None:
            if not any(text.startswith(description) for text in self._printed.copy()):
                self.note(f"{description}...")

        timer = threading.Timer(_SLOW_SECONDS, announce)
        timer.daemon = True
        timer.start()
        try:
            yield lambda _amount: None
        finally:
            timer.cancel()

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
    from rich.console import Console, RenderableType
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    class OneLine(Progress):
        def get_renderables(self) -> Iterator[RenderableType]:
            """One line for all running tasks, with the bar of the last task whose length is known."""
            if tasks := self.tasks:
                shown = next((task for task in tasks[::-1] if task.total), tasks[0])
                shown = copy(shown)  # `dataclasses.replace` would lose the time at which it started
                shown.description = ", ".join(dict.fromkeys(task.description for task in tasks))
                yield self.make_tasks_table([shown])

    return OneLine(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True, markup=False, highlight=False, emoji=False),
        transient=True,
        redirect_stdout=False,
    )
