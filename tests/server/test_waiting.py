"""Starting beside other work, stopping when idle, and what is shown meanwhile."""

import io
import json
import os
import sys
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from database import open_db
from support import eventually, run_cli, run_process

import morsedb
from morsedb.cli import progress_display
from morsedb.server import class_archive, health, idle, jars, keeper, processes
from morsedb.server.private import PrivateServer

# Twice what the keeper needs to stop an unused server.
LONG_ENOUGH = 2 * (keeper._QUIET_SECONDS + keeper._PULSE_SECONDS)


@pytest.mark.server
@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="it reads from a named pipe")
@pytest.mark.slow
def test_the_server_starts_while_a_file_is_read_and_stops_when_idle(tmp_path, monkeypatch):
    """One story, because every start takes seconds."""
    server = PrivateServer(tmp_path / "home")
    env = {"MORSEDB_HOME": str(server.home)}
    os.mkfifo(pipe := tmp_path / "slow.txt")

    def ingest(text):
        """The file arrives only once the server has been launched."""
        with ThreadPoolExecutor() as pool:
            command = pool.submit(run_process, "ingest", pipe, env=env)
            assert eventually(lambda: command.done() or server.status()) and not command.done()
            pipe.write_text(text)
            return command.result()

    try:
        assert run_cli("ingest", tmp_path / "absent", env=env).returncode == 1 and not server.home.exists()
        assert "repeated" in ingest("1 1 2\n").stderr and server.status() is None
        done = ingest("1 2\n2 3\n")
        assert [line[:30] for line in done.stderr.splitlines() if "Starting" in line] == [
            "Starting Neo4j. It stops by it"
        ]
        assert json.loads(run_cli("server", "status", "--json", env=env).stdout)["idle_minutes"] == 30
        process = psutil.Process(server.status().pid)

        monkeypatch.setenv(idle.VARIABLE, "0.001")
        with open_db(server) as db:
            time.sleep(LONG_ENOUGH)
            assert db.info("slow").f_vector == (3, 2) and server.status().pid == process.pid
        assert eventually(lambda: not processes.is_alive(process))
        assert eventually(lambda: server.logs.console_has("Stopped."))

        with open_db(server) as db:
            assert "stays up" in run_cli("server", "start", env=env).stdout
            assert db.info("slow").f_vector == (3, 2)
        assert "slow" in run_cli("list", env=env).stdout
        time.sleep(LONG_ENOUGH)
        assert server.status() is not None
    finally:
        server.stop()


def test_the_queries_that_warm_the_planner_are_valid(db):
    """Their errors would go unseen."""
    for query in health._WARMING_QUERIES:
        assert db.cypher(f"EXPLAIN {query}") == []


@pytest.mark.parametrize("given", ["soon", "-1", "nan", "inf"])
def test_a_bad_idle_time_is_named(tmp_path, monkeypatch, given):
    monkeypatch.setenv(idle.VARIABLE, given)
    with pytest.raises(morsedb.MorseDBError, match=f"MORSEDB_IDLE_MINUTES must be .*{given}"):
        PrivateServer(tmp_path).start()


@pytest.mark.slow
def test_an_archive_is_made_used_and_replaced_when_damaged(tmp_path, monkeypatch):
    """With a real Java, on one signed jar."""
    jar = next(jar for jar in jars.listed() if jar.artifact == "eclipse-collections-api")
    original = jars.ensure() / jar.filename
    monkeypatch.setenv("MORSEDB_CACHE", str(tmp_path))
    monkeypatch.setattr(jars, "listed", lambda: [jar])
    monkeypatch.setattr(
        class_archive,
        "_run_gently",
        lambda command: psutil.Popen(command, cwd=class_archive._folder()).wait(),
    )
    jars.folder().mkdir()
    (jars.folder() / jar.filename).write_bytes(original.read_bytes())

    [copy], _, listing = class_archive.launch()
    with zipfile.ZipFile(original) as theirs, zipfile.ZipFile(copy) as ours:
        gone = set(theirs.namelist()) - set(ours.namelist())
        assert {name.rpartition(".")[2] for name in gone} == {"SF", "RSA", "MF"} and ours.testzip() is None
    listing.write_text("java/lang/Object\n")
    class_archive.make_archive(listing)
    assert class_archive.launch().listing is not None  # no query had run
    listing.write_text("org/eclipse/collections/api/RichIterable\nNodeIndexSeekPipe\nhalf a li")
    class_archive.make_archive(listing)
    path, options, listing = class_archive.launch()
    assert listing is None
    assert (
        psutil.Popen(
            [*class_archive.java.command(path, tmp_path), *options, "-Xshare:on", "-version"], cwd=tmp_path
        ).wait()
        == 0
    )

    whole = copy.read_bytes()
    for file in (copy, *copy.parent.glob("*.jsa")):
        file.chmod(0o600)
        file.write_bytes(file.read_bytes()[:-1])
    assert class_archive.launch().listing is not None and copy.read_bytes() == whole


def test_off_a_terminal_each_message_comes_once(capsys, monkeypatch):
    monkeypatch.setattr(progress_display, "_SLOW_SECONDS", 0.01)
    shown = progress_display.TerminalReporter()
    for _ in range(2):
        shown.note("Starting. It stays.")
        with shown.task("Starting", None), shown.task("Reading", 5):
            assert eventually(lambda: "Reading..." in shown._printed)
            time.sleep(0.1)
    assert capsys.readouterr().err == "Starting. It stays.\nReading...\n"


def test_on_a_terminal_steps_share_one_line(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    monkeypatch.setenv("TERM", "xterm")
    shown = progress_display.TerminalReporter()
    with shown.task("Starting", None), shown.task("[Reading]", 4) as advance:
        advance(1)
        assert eventually(lambda: "25%" in screen.getvalue())
        assert "Starting, [Reading]" in screen.getvalue() and "\n" not in screen.getvalue()
