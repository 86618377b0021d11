"""The private server's configuration: loopback only, no telemetry, sized to the machine."""

import hashlib
import os
import re
import secrets
import socket
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil

HOST = "127.0.0.1"
CHECKPOINT_SECONDS = 5
_MIB = 2**20
_LEAST_HEAP = 512
_ROUNDS = 1024
# Browser would otherwise load scripts and fonts from third parties.
_CONTENT_POLICY = (
    "default-src 'self'; script-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; "
    "font-src 'self' data:; base-uri 'none'; object-src 'none'; frame-ancestors 'none'; "
    f"connect-src 'self' ws://{HOST}:* ws://localhost:* http://{HOST}:* http://localhost:*"
)


def configuration(bolt: int, http: int, extra: Mapping[str, str]) -> str:
    """The text of neo4j.conf, for these ports."""
    settings = {
        "server.default_listen_address": HOST,
        "server.default_advertised_address": HOST,
        "server.bolt.listen_address": f"{HOST}:{bolt}",
        "server.bolt.advertised_address": f"{HOST}:{bolt}",
        "server.http.listen_address": f"{HOST}:{http}",
        "server.http.advertised_address": f"{HOST}:{http}",
        "dbms.security.auth_enabled": "true",
        "dbms.security.http_static_content_security_policy_header": _CONTENT_POLICY,
        "browser.remote_content_hostname_whitelist": f"{HOST},localhost",
        "dbms.usage_report.enabled": "false",
        "client.allow_telemetry": "false",
        "server.bolt.telemetry.enabled": "false",
        "server.directories.import": "import",
        "server.memory.pagecache.size": f"{_share_of_memory(128, 16384)}m",
        "db.tx_log.preallocate": "false",
        "db.tx_log.rotation.retention_policy": "keep_none",
        # Only whole log files are pruned, and only at a checkpoint. With small files and frequent
        # checkpoints, a long write or a drop needs little room for its log.
        "db.tx_log.rotation.size": "2m",
        "db.checkpoint": "periodic",
        "db.checkpoint.interval.time": f"{CHECKPOINT_SECONDS}s",
        "db.checkpoint.iops.limit": "-1",
        "db.transaction.monitor.check.interval": "100ms",
        "internal.dbms.dump_diagnostics": "false",
        "internal.dbms.bolt.netty_server_shutdown_quiet_period": "0",
        **extra,
    }
    lines = (f"{key}={value}\n" for key, value in settings.items())
    return "# morsedb writes this file at every start.\n" + "".join(lines)


def first_login(username: str, password: str) -> str:
    """The auth.ini that `neo4j-admin dbms set-initial-password` would take seconds to write."""
    salt = secrets.token_bytes(32)
    digest = salt + password.encode()
    for _ in range(_ROUNDS):
        digest = hashlib.sha256(digest).digest()
    return f"{username}:SHA-256,{digest.hex()},{salt.hex()},{_ROUNDS}:\n"


def java_options() -> list[str]:
    heap = _heap()
    return [
        f"-Xms{min(heap, 1024)}m",
        f"-Xmx{heap}m",
        "-XX:+UseParallelGC",
        # The optimising compiler is for long work. By default it would take a core throughout the start.
        "-XX:Tier4InvocationThreshold=100000",
        "-XX:Tier4MinInvocationThreshold=20000",
        "-XX:Tier4CompileThreshold=200000",
        "-XX:Tier4BackEdgeThreshold=500000",
        "-XX:+ExitOnOutOfMemoryError",
        # The jars have been checked against their sums, and checking their code too would slow each start.
        "-XX:+UnlockDiagnosticVMOptions",
        "-XX:-BytecodeVerificationRemote",
        "-Dfile.encoding=UTF-8",
        "-Djava.awt.headless=true",
        "--enable-native-access=ALL-UNNAMED",
        *(f"--add-opens=java.base/{name}=ALL-UNNAMED" for name in ("java.nio", "java.io", "sun.nio.ch")),
        *os.environ.get("_MORSEDB_JAVA_OPTIONS", "").split(),  # private: for tests
    ]


def free_ports(preferred: Sequence[int]) -> list[int]:
    """A free port for each preferred port: that port if it is free, and another if not. 0 prefers none."""
    ports = []
    with ExitStack() as probes:
        for port in preferred:
            probe = probes.enter_context(socket.socket())
            if not psutil.WINDOWS:  # there the option would share a port that is in use
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((HOST, port))
            except OSError:
                probe.bind((HOST, 0))
            probe.listen()
            ports.append(probe.getsockname()[1])
    return ports


def _heap() -> int:
    """The heap in MiB. An -Xmx in _JAVA_OPTIONS counts, since Java lets that variable overrule a program."""
    limits = re.findall(r"-Xmx(\d+)([kmgt]?)(?!\S)", os.environ.get("_JAVA_OPTIONS", ""), re.IGNORECASE)
    if not limits:
        return _share_of_memory(_LEAST_HEAP, 4096)
    number, unit = limits[-1]
    return max(_LEAST_HEAP, (int(number) << 10 * ("", *"kmgt").index(unit.lower())) // _MIB)


def _share_of_memory(least: int, most: int) -> int:
    """A quarter of the memory in MiB, within bounds. A container's limit counts."""
    memory = psutil.virtual_memory().total
    for limit in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            memory = min(memory, int(Path(limit).read_text()))
    return max(least, min(most, memory // 4 // _MIB))
