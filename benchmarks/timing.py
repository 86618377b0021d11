"""Time and memory of calls and of whole commands, in runs that alternate. Linux only."""

import compileall
import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import psutil
from common import require, size, timed

import morsedb

# A task runs so many times, or until it has taken so many seconds in all.
RUNS, SECONDS = size(7, 2), 3
_kept: list[Callable[[], Any]] = []  # in a process of `elsewhere`, its task


class Run(NamedTuple):
    seconds: float
    result: Any
    peak: int = 0  # bytes, where they are measured
    before: int = 0  # bytes in use when the run began


Runner = Callable[[], Run]


def take_turns(runners: Iterable[Runner], runs: int = RUNS, seconds: float = SECONDS) -> list[Run]:
    """The first run of each runner, with the median time. A change in the machine's speed meets them all."""
    runners = list(runners)
    firsts = [runner() for runner in runners]
    times = [[first.seconds] for first in firsts]
    for _ in range(runs - 1):
        for runner, taken in zip(runners, times, strict=True):
            if sum(taken) < seconds:
                taken.append(runner().seconds)
    return [run._replace(seconds=statistics.median(taken)) for run, taken in zip(firsts, times, strict=True)]


def measure(function: Callable[..., Any], *arguments: Any) -> Run:
    """One call. If numba compiles during the call, a second call counts instead."""
    call = partial(function, *arguments)
    if "numba" not in sys.modules:  # a peer's process does not pay for numba
        return Run(*timed(call))
    from numba.core import event

    with event.install_recorder("numba:compile") as compiled:
        run = Run(*timed(call))
    return Run(*timed(call)) if compiled.buffer else run


def in_turn(tasks: list[Callable[[Any], Any]], given: Any, small: Any, **limits: Any) -> list[Run]:
    """Time each task on `given`, after it has warmed up on `small`."""
    for task in tasks:
        task(small)
    return take_turns((partial(measure, task, given) for task in tasks), **limits)


def in_turn_apart(tasks: list[Callable[[Any], Any]], given: Any, small: Any, **limits: Any) -> list[Run]:
    """As `in_turn`, with a process for each task, so that its memory is known."""
    with ExitStack() as stack:
        return take_turns((stack.enter_context(elsewhere(task, given, small)) for task in tasks), **limits)


@contextmanager
def elsewhere(task: Callable[[Any], Any], given: Any, small: Any) -> Iterator[Runner]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        process.submit(_keep, task, given, small).result()
        yield lambda: process.submit(_run_kept).result()


def _keep(task: Callable[[Any], Any], given: Any, small: Any) -> None:
    task(small)
    _kept.append(partial(task, given))


def _run_kept() -> Run:
    return with_memory(_kept[0])


def with_memory(function: Callable[[], Any]) -> Run:
    def status(name: str) -> int:
        return int(Path("/proc/self/status").read_text().split(f"{name}:")[1].split()[0]) * 1024

    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before = status("VmRSS")
    return measure(function)._replace(peak=status("VmHWM"), before=before)


def watching(pid: int, function: Callable[[], Run]) -> Run:
    """Add to a run the peak of the memory of this process and all its children together."""
    process, ended, peaks = psutil.Process(pid), threading.Event(), [0]

    def watch() -> None:
        while not ended.wait(0.05):
            with suppress(psutil.Error):
                peaks.append(sum(p.memory_info().rss for p in (process, *process.children(recursive=True))))

    threading.Thread(target=watch, daemon=True).start()
    try:
        return function()._replace(peak=max(peaks))
    finally:
        ended.set()


@contextmanager
def on_cores(count: int) -> Iterator[None]:
    """A process that starts meanwhile keeps to so many cores."""
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(before)[-count:])
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


def compile_bytecode() -> None:
    """As pip does on installing. Python may be set to keep no bytecode by itself."""
    compileall.compile_dir(Path(morsedb.__file__).parent, quiet=1)


def command(*arguments: object, memory: bool = False, **variables: str) -> Run:
    """A whole command of morsedb, with these variables in its environment. The result is its output."""
    line = [sys.executable, "-P", "-m", "morsedb", *map(str, arguments)]

    def wait(process: subprocess.Popen) -> Run:
        return Run(*timed(process.communicate))

    starting, process = timed(
        partial(subprocess.Popen, line, env=os.environ | variables, stdout=-1, stderr=-1, text=True)
    )
    run = watching(process.pid, partial(wait, process)) if memory else wait(process)
    output, errors = run.result
    require(not process.returncode and "Warning" not in errors, f"{' '.join(line)}:\n{output}{errors}")
    return run._replace(seconds=starting + run.seconds, result=output)


def first_command(*arguments: object, memory: bool = False) -> Run:
    """A command that finds no compiled kernel."""
    with tempfile.TemporaryDirectory() as cache:
        return command(*arguments, memory=memory, NUMBA_CACHE_DIR=cache)


@contextmanager
def private_server() -> Iterator[Path]:
    """A new private server, which this process and its commands use. Gives its home."""
    with tempfile.TemporaryDirectory() as home:
        for name in [name for name in os.environ if name.startswith("NEO4J_")]:
            del os.environ[name]
        os.environ["MORSEDB_HOME"] = home
        try:
            command("server", "start")
            yield Path(home)
        finally:
            command("server", "stop")
