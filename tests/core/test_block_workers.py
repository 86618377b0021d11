"""Blocks on real worker processes, which may die or be interrupted."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from functools import partial
from itertools import count

import numpy as np
import psutil
import pytest
import zarr
from clusters import dask_cluster
from filtered import diagram, gudhi_grid, refused
from support import PATIENCE, eventually

from morsedb import filtration, homology, persistence
from morsedb.algorithms.blocks.tasks import Findings
from morsedb.core.runtime import pool
from morsedb.ingest.arrays.lazy import LazyArray

pytestmark = pytest.mark.slow
VOLUME = np.random.default_rng(0).random((25, 26, 27))


@pytest.fixture
def scan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    zarr.create_array("scan.zarr", data=VOLUME, chunks=(8, 8, 8))
    persistence(filtration(VOLUME[:4, :4, :4]), blocks=2)  # so that no worker has to compile
    return filtration("scan.zarr", lazy=True)


def after_task(monkeypatch, number, action):
    add, counter = Findings.add, count(1)
    monkeypatch.setattr(Findings, "add", lambda *both: (add(*both), next(counter) == number and action()))


def workers_of(process):
    found = []
    for child in process.children():
        with suppress(psutil.Error):
            found += [child] * any("_serve(True)" in word for word in child.cmdline())
    return found


def have_ended(processes):
    return not any(each.is_running() and each.status() != psutil.STATUS_ZOMBIE for each in processes)


def test_a_killed_local_worker_costs_only_time(scan, monkeypatch):
    monkeypatch.setattr(pool, "_THREAD_SECONDS", 0)
    before, killed = workers_of(me := psutil.Process()), []

    def kill():
        killed.append(next(worker for worker in workers_of(me) if worker not in before))
        killed[0].kill()

    after_task(monkeypatch, 20, kill)
    assert diagram(persistence(scan, blocks=6, workers=2)) == gudhi_grid(VOLUME)
    assert killed and workers_of(me) == before


def test_a_worker_that_dies_halfway_through_a_result(tmp_path, monkeypatch):
    monkeypatch.setattr(pool, "_THREAD_SECONDS", 0)
    client = os.getpid()

    class Fatal:
        def __reduce__(self):
            os.kill(os.getpid(), signal.SIGKILL)

    def echo(payload):
        if os.getpid() != client and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            return [payload, Fatal()]
        return payload

    tasks = (partial(echo, bytes([i]) * 10**6) for i in range(12))
    with pool.opened(2, None) as workers:
        assert [each[0] for each in pool.results(workers, lambda: next(tasks, None), 4)] == list(range(12))
    assert (tmp_path / "died").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="it forks")
def test_a_task_may_start_processes_which_end_with_the_pool(monkeypatch):
    monkeypatch.setattr(pool, "_THREAD_SECONDS", 0)
    client = os.getpid()

    def start_two():
        if os.getpid() == client:
            return []
        assert not sys.stdin.read()
        if not (forked := os.fork()):
            signal.pause()
        return [forked, subprocess.Popen([sys.executable, "-c", "import signal; signal.pause()"]).pid]

    with pool.opened(2, None) as workers:
        started = [
            psutil.Process(pid) for wait in [workers.submit(start_two) for _ in range(3)] for pid in wait()
        ]
    assert len(started) == 2 and eventually(lambda: have_ended(started))


def test_work_that_kills_every_worker_is_an_error(monkeypatch):
    monkeypatch.setattr(pool, "_THREAD_SECONDS", 0)
    client = os.getpid()
    results = pool.run_all(lambda _: os.getpid() == client or os._exit(9), range(20), workers=2)
    refused("killed several worker processes", list, results)


@pytest.mark.server
def test_a_cluster_reads_for_itself_and_may_lose_a_worker(scan, tmp_path, monkeypatch):
    monkeypatch.setattr(LazyArray, "__getitem__", lambda *_: pytest.fail("the client read a block"))
    with dask_cluster(tmp_path) as (client, workers):
        after_task(monkeypatch, 20, workers[0].kill)
        address = client.scheduler.address
        assert diagram(persistence(scan, blocks=8, scheduler=address)) == gudhi_grid(VOLUME)
        assert len(client.nthreads()) == 1
        bars = gudhi_grid(np.where(VOLUME <= 0.7, 0, np.nan))
        groups = homology(scan.at(0.7), blocks=13, scheduler=address)
        assert groups.betti == tuple(len(bars.get(d, ())) for d in range(4))
        monkeypatch.undo()
        assert diagram(persistence(filtration(VOLUME), blocks=13, scheduler=address)) == gudhi_grid(VOLUME)
        assert eventually(lambda: not any(client.has_what().values()))


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a terminal of its own")
def test_the_bar_moves_and_ctrl_c_leaves_nothing(scan, tmp_path):
    zarr.create_array("large.zarr", shape=(2000,) * 3, dtype="f4", chunks=(100,) * 3)
    (scratch := tmp_path / "scratch").mkdir()
    (terminal, other_end), shown = os.openpty(), bytearray()
    words = ["persistence", "--file", "large.zarr", "--blocks", "200", "--workers", "2", "--out", "bars.csv"]
    command = psutil.Popen(
        [sys.executable, "-m", "morsedb", *words],
        stdout=subprocess.DEVNULL,
        stderr=other_end,
        env={**os.environ, "TMPDIR": str(scratch), "TERM": "xterm", "COLUMNS": "100"},
        start_new_session=True,
    )
    os.close(other_end)

    def watch():
        with suppress(OSError):
            while data := os.read(terminal, 1000):
                shown.extend(data)

    (watcher := threading.Thread(target=watch)).start()
    try:
        assert eventually(lambda: len(workers_of(command)) == 2 and b" 1%" in shown), shown
        children = command.children(recursive=True)
        os.killpg(command.pid, signal.SIGINT)
        assert command.wait(PATIENCE) == 130
    finally:
        with suppress(ProcessLookupError):
            command.poll() is None and os.killpg(command.pid, signal.SIGKILL)
    watcher.join(PATIENCE), os.close(terminal)
    assert eventually(lambda: have_ended(children))
    assert b"Reducing the blocks" in shown and b"0:00:01" in shown
    assert b"Traceback" not in shown and b"leaked" not in shown
    assert sorted(os.listdir()) == ["large.zarr", "scan.zarr", "scratch"] and not os.listdir(scratch)
