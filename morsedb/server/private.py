"""Start, find and stop the Neo4j that belongs to one morsedb home."""

import os
import re
import secrets
import shutil
import subprocess
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil
from platformdirs import user_data_path

from morsedb.core.runtime import progress, threads
from morsedb.server import class_archive, disk, idle, jars, java, processes, settings
from morsedb.server.errors import DiskFullError, ServerError
from morsedb.server.jars import remove_browser, unpack_browser
from morsedb.server.logs import Logs
from morsedb.server.staging import Staging

USERNAME = "neo4j"
_ADMIN = "org.neo4j.cli.AdminTool"
_NEW_STORE = 5 * disk.MB
_REMOVE_BROWSER_BELOW = 16 * disk.MB  # of free space
_KEEP_FREE = 64 * disk.MB  # or Browser is not unpacked at a start
_DISPLACED = "its home has been moved"


@dataclass(frozen=True)
class Running:
    pid: int
    bolt_port: int
    http_port: int
    password: str = field(repr=False)

    @property
    def uri(self) -> str:
        return f"bolt://{settings.HOST}:{self.bolt_port}"

    @property
    def http(self) -> str:
        return f"http://{settings.HOST}:{self.http_port}"


class PrivateServer:
    def __init__(self, home: str | Path | None = None) -> None:
        home = home or os.environ.get("MORSEDB_HOME") or user_data_path("morsedb", appauthor=False)
        self.home = Path(home).expanduser().resolve()
        self.folder = self.home / "neo4j"
        # On the class path: a file in its browser/ folder is served beside Neo4j Browser.
        self.classpath = self.folder / "classpath"
        self.password_file = self.folder / "password"
        self.memo_file = self.folder / "scans.json"
        self.logs = Logs(self.folder)
        self.log = self.logs.console
        self.staging = Staging(self.folder)
        self.idle = idle.Idle(self.folder)
        self.launched = threading.Event()  # a start has got as far as Java
        self._conf = self.folder / "conf" / "neo4j.conf"

    def status(self) -> Running | None:
        """The server, if its process is alive. It may still be starting, or have a `problem`."""
        process = processes.find(self.folder) if self._conf.exists() else None
        return self._running(process) if process else None

    def problem(self) -> str | None:
        """Why the server cannot work although its process is alive."""
        process = processes.find(self.folder)
        return self._problem(process) if process else None

    def is_working(self) -> bool:
        """Whether the server answers queries, or is starting."""
        process = processes.find(self.folder)
        return process is not None and not self._problem(process)

    def start(self, *, stay: bool = False) -> Running:
        """The server, ready for queries. It is fetched, started or restarted if need be.

        It stops once it has been idle for long, unless someone has asked it to `stay`.
        """
        with self.exclusively():
            self.staging.sweep()
            return self.start_unlocked(stay=stay)

    def stop(self) -> bool:
        """Stop the server, and return whether it was running."""
        if not self.folder.is_dir():
            return self.stop_unlocked()
        with self.exclusively():
            return self.stop_unlocked()

    def kill_if_failed(self) -> None:
        """Kill a failed server. Even the request to stop that a reboot sends could damage its log."""
        if (process := processes.find(self.folder)) and self._problem(process):
            processes.kill(process)

    def make_room(self) -> None:
        """On a nearly full disk, delete Browser's files, which can be unpacked again."""
        if disk.free(self.folder) < _REMOVE_BROWSER_BELOW:
            remove_browser(self.classpath)

    @contextmanager
    def exclusively(self) -> Iterator[None]:
        """Keep other commands from starting or stopping the server."""
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with disk.locked(self.folder / "lock", "Waiting for another command to start or stop Neo4j"):
                yield
        except OSError as error:
            if disk.says_full(error):
                raise disk.full(self.folder) from error
            raise ServerError(
                f"cannot set up Neo4j: {error}. MORSEDB_HOME and MORSEDB_CACHE must be folders you can write."
            ) from error

    def start_unlocked(self, extra: Mapping[str, str] | None = None, *, stay: bool = False) -> Running:
        """The same as `start`, for a caller that holds the lock. The `extra` settings last for this start."""
        process = processes.find(self.folder)
        before = self.idle.minutes() if process else idle.DEFAULT_MINUTES
        minutes = None if stay or before is None else idle.minutes_from_environment(before)
        self.idle.set(minutes)
        try:
            if process:
                displaced = processes.is_displaced(process, self.folder)
                if not displaced and self._became_ready(process) and not self._problem(process):
                    return self._running(process)
                processes.kill(process)
            return self._start_anew(extra or {}, minutes)
        finally:
            self.idle.set(minutes)  # its time counts from now

    def _start_anew(self, extra: Mapping[str, str], minutes: float | None) -> Running:
        is_new = not (self.folder / "data" / "databases").exists()
        # Another program can take a port between our probe and Neo4j's bind.
        for attempt in range(3):
            self._prepare(attempt == 0, extra)
            progress.note(f"Starting Neo4j. It {idle.in_words(minutes)}")
            process, problem = processes.launch(self.folder, self.log), None
            self.launched.set()
            try:
                with suppress(DiskFullError):  # browse tries again
                    unpack_browser(self.classpath, _KEEP_FREE, fetched=True)
                if self._became_ready(process) and not (problem := self._first_problem(process)):
                    return self._running(process)
            except threads.AbandonedError:  # the command has failed meanwhile, and leaves nothing running
                processes.kill(process)
                if is_new:
                    shutil.rmtree(self.folder / "data", ignore_errors=True)
                raise
            processes.kill(process)
            if not self.logs.console_has("already in use"):
                break
        raise self.logs.failure(problem)

    def stop_unlocked(self) -> bool:
        """The same as `stop`, for a caller that holds the lock."""
        if (process := processes.find(self.folder)) is not None:
            with progress.task("Stopping Neo4j"):
                # Asked to stop, a server that has failed to write appends to its torn log, and ruins it.
                if not self._problem(process) and disk.free(self.folder) >= disk.LEAST:
                    self._let_stop(process)
                processes.kill(process)
        (self.folder / "pid").unlink(missing_ok=True)
        return process is not None

    def admin(self, *arguments: str, home: Path | None = None) -> None:
        """Run neo4j-admin. The arguments go through a file, where other users cannot see them."""
        home = home or self.folder
        jars.ensure()
        command, listing = java.command(class_archive.class_path(), home), home / "arguments"
        disk.write_private(listing, "\n".join(arguments))
        try:
            process = subprocess.run(
                [*command, _ADMIN, f"@{listing.name}"],
                cwd=home,
                env={**java.environment(), "NEO4J_HOME": str(home), "NEO4J_CONF": str(self._conf.parent)},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
            )
        finally:
            listing.unlink()
        if process.returncode:
            printed = process.stdout.decode(errors="replace").strip()
            if disk.says_full(printed) or disk.free(home) < disk.LEAST:
                raise disk.full(self.folder)
            raise ServerError(f"neo4j-admin failed: {printed[-300:]}")

    def _prepare(self, reuse_ports: bool, extra: Mapping[str, str]) -> None:
        java.executable()  # without Java, the jars are not worth fetching
        jars.ensure()
        is_new = not (self.folder / "data" / "databases").exists()
        self.make_room()
        disk.require(self.folder, _NEW_STORE if is_new else disk.LEAST, "starting Neo4j")
        for name in ("conf", "data/dbms", "logs", "import", "web", "classpath/browser"):
            (self.folder / name).mkdir(parents=True, exist_ok=True)
        self.staging.install()
        self.memo_file.unlink(missing_ok=True)  # a repaired or restored store repeats numbers of transactions
        bolt, http = settings.free_ports(self._ports() if reuse_ports else (0, 0))
        disk.write_private(self._conf, settings.configuration(bolt, http, extra))
        if is_new:
            password = secrets.token_hex(16)
            disk.write_private(self.password_file, password)
            disk.write_private(self.folder / "data/dbms/auth.ini", settings.first_login(USERNAME, password))
        self._password()
        threads.checkpoint()

    def _became_ready(self, process: psutil.Process) -> bool:
        """Wait for the start, and return whether the process is still alive."""
        if not self._has_started(process):
            deadline = time.monotonic() + processes.PATIENCE_SECONDS
            with progress.task("Starting Neo4j"):
                while processes.is_alive(process) and not self._has_started(process):
                    if time.monotonic() > deadline:
                        raise ServerError(f"Neo4j is still starting: try again later, or see {self.log}")
                    threads.sleep(0.1)
        return processes.is_alive(process)

    def _has_started(self, process: psutil.Process) -> bool:
        """Whether the log says so, or the HTTP port is open. A full disk cannot hide the port."""
        if self.logs.console_has(" Started."):
            return True
        with suppress(psutil.Error):
            listening = [c.laddr.port for c in process.net_connections() if c.status == psutil.CONN_LISTEN]
            return self._ports()[1] in listening
        return False

    def _first_problem(self, process: psutil.Process) -> str | None:
        """The problem of a server that has just started, if any. Its query planner is warmed meanwhile."""
        with progress.task("Starting Neo4j"):  # its first answer takes seconds
            from morsedb.server import health

            running = self._running(process)
            health.warm_planner(running.uri, USERNAME, running.password)
            problem = self._problem(process)
        threads.checkpoint()
        return problem

    def _problem(self, process: psutil.Process) -> str | None:
        from morsedb.server import health  # the driver is slow to import, and the keeper seldom needs it

        if processes.is_displaced(process, self.folder):
            return _DISPLACED
        with suppress(ServerError):  # no password
            running = self._running(process)
            if self._has_started(process) and (why := health.probe(running.uri, USERNAME, running.password)):
                return why
        return "it has failed to write" if self.logs.console_has("DatabaseHealth.panic") else None

    def _let_stop(self, process: psutil.Process) -> None:
        processes.ask_to_stop(process)
        asked_at = time.monotonic()
        while processes.is_alive(process):
            # On Windows the request may have gone unheard.
            heard = not psutil.WINDOWS or self.logs.console_has("shutdown initiated")
            if time.monotonic() - asked_at > (processes.PATIENCE_SECONDS if heard else 10):
                return
            time.sleep(0.05)

    def _running(self, process: psutil.Process) -> Running:
        bolt, http = self._ports()
        return Running(process.pid, bolt, http, self._password())

    def _ports(self) -> list[int]:
        text = self._conf.read_text() if self._conf.exists() else ""
        ports = re.findall(r"^server\.(?:bolt|http)\.listen_address=.*:(\d+)$", text, re.MULTILINE)
        return list(map(int, ports)) if len(ports) == 2 else [0, 0]

    def _password(self) -> str:
        try:
            return self.password_file.read_text().strip()
        except OSError as error:
            raise ServerError(
                f"cannot read the server's password from {self.password_file}: "
                "put it back, or set MORSEDB_HOME to a new folder"
            ) from error
