"""A Dask cluster of real processes, on loopback."""

import os
import subprocess
import sys
from contextlib import contextmanager

from support import PATIENCE, eventually


@contextmanager
def dask_cluster(folder):
    """A client, and the processes of two workers. They run where a relative path leads nowhere."""
    from distributed import Client

    (elsewhere := folder / "elsewhere").mkdir()
    contact = elsewhere / "scheduler.json"
    common = ["--host", "127.0.0.1", "--scheduler-file", contact]
    common += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["dask_worker", "--no-nanny", "--nthreads", "1", "--local-directory", elsewhere]
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.{module}", *arguments, *common],
            cwd=elsewhere,
            stderr=subprocess.DEVNULL,
        )
        for module, *arguments in (["dask_scheduler", "--port", "0"], worker, worker)
    ]
    try:
        assert eventually(contact.exists)
        with Client(scheduler_file=os.fspath(contact), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=PATIENCE)
            yield client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()
