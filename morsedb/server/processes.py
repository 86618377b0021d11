"""Launch, recognise and end the process of a private server."""

import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import IO

import psutil

from morsedb.core.runtime import child
from morsedb.server import class_archive, jars, java

_SERVER = "org.neo4j.server.CommunityEntryPoint"
_KEEPER = "morsedb.server.keeper"
_HOME = "--home-dir="
# Recovery after a crash and the last checkpoint both grow with the data.
PATIENCE_SECONDS = 600
# On Windows, Ctrl-C reaches only the processes on the sender's console, so a helper joins the server's.
_CTRL_C = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
joined = kernel.AttachConsole(int(sys.argv[1])) and kernel.SetConsoleCtrlHandler(None, True)
sys.exit(not (joined and kernel.GenerateConsoleCtrlEvent(0, 0)))
"""


def launch(folder: Path, log: Path) -> psutil.Process:
    """Start the server and its keeper, and return the server's process. The jars must be there."""
    path, options, listing = class_archive.launch()
    arguments = [_SERVER, f"{_HOME}{folder}", f"--config-dir={folder / 'conf'}", "--console-mode"]
    # An archive is for a path of jars alone, so the folder comes last.
    command = [*java.command([*path, Path("classpath")], folder), *options, *arguments]
    with log.open("wb") as output:
        process = _detached(command, folder, java.environment(), output)
    with suppress(OSError):
        (folder / "pid").write_text(str(process.pid))
    with suppress(OSError, psutil.Error):  # without a keeper, the server stays up
        _detached(
            [sys.executable, "-P", "-m", _KEEPER, str(process.pid), *([str(listing)] if listing else [])],
            Path(folder.anchor),
            {**child.environment(), "MORSEDB_HOME": str(folder.parent), "MORSEDB_CACHE": str(jars.cache())},
            subprocess.DEVNULL,
        )
    return process


def _detached(command: list[str], cwd: Path, env: dict[str, str], output: IO[bytes] | int) -> psutil.Process:
    started = subprocess.Popen(
        command,
        cwd=cwd,
        env=env,
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=output,
        start_new_session=True,
        creationflags=java.NO_WINDOW,
    )
    process = psutil.Process(started.pid)
    threading.Thread(target=started.wait, daemon=True).start()  # so that it leaves no zombie
    return process


def has_clients(process: psutil.Process) -> bool:
    """Whether anything is connected, by Bolt or by HTTP. True if the system does not say."""
    try:
        return any(socket.status == psutil.CONN_ESTABLISHED for socket in process.net_connections("tcp"))
    except psutil.Error:
        return True


def find(folder: Path) -> psutil.Process | None:
    """The process of the server that was started in this folder, or in a folder that has been moved here."""
    # A pid file is only a hint: it may be stale, reused by another program, or lost.
    with suppress(OSError, ValueError, psutil.Error):
        process = psutil.Process(int((folder / "pid").read_text()))
        # A move to another disk leaves the server in a deleted folder, and only this file tells of it.
        if (homes := _homes(process, folder)) and (folder in homes or not any(map(Path.exists, homes))):
            return process
    return next((process for process in psutil.process_iter() if folder in _homes(process, folder)), None)


def is_displaced(process: psutil.Process, folder: Path) -> bool:
    """Whether the server's home has been moved or deleted, so that the paths it writes to lead elsewhere."""
    homes = _homes(process, folder)
    if psutil.LINUX:  # the folder itself, which another may since have taken the name of
        homes.append(Path(f"/proc/{process.pid}/cwd"))
    try:
        return not ((folder / "conf").exists() and all(home.samefile(folder) for home in homes))
    except OSError:
        return True


def is_alive(process: psutil.Process) -> bool:
    try:
        # A killed JVM shows as a zombie while its other threads still hold the store's lock.
        return process.is_running() and (
            process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1
        )
    except psutil.NoSuchProcess:
        return False


def ask_to_stop(process: psutil.Process) -> None:
    with suppress(psutil.NoSuchProcess):
        if psutil.WINDOWS:  # there terminate() kills, so it is the last resort
            helper = [sys.executable, "-I", "-c", _CTRL_C, str(process.pid)]
            if subprocess.run(helper, capture_output=True, creationflags=java.NO_WINDOW).returncode == 0:
                return
        process.terminate()


def kill(process: psutil.Process) -> None:
    """Kill the server and wait. Each commit is on the disk already, and the next start replays it."""
    with suppress(psutil.NoSuchProcess):
        process.kill()
    while is_alive(process):
        time.sleep(0.02)


def _homes(process: psutil.Process, folder: Path) -> list[Path]:
    """The home that a server was given, and where that folder is now. Empty for other processes and users."""
    homes = []
    with suppress(psutil.Error, OSError):
        arguments = process.cmdline()
        if _SERVER in arguments and (psutil.WINDOWS or process.uids().real == _owner(folder)):
            homes += [Path(word.removeprefix(_HOME)) for word in arguments if word.startswith(_HOME)]
            homes += [Path(process.cwd())] if homes else []
    return homes


def _owner(folder: Path) -> int:
    conf = folder / "conf" / "neo4j.conf"
    return conf.stat().st_uid if conf.exists() else psutil.Process().uids().real
