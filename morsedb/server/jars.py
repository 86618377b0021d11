"""Fetch Neo4j's jars by their Maven coordinates, verify each against jars.sha256, and unpack Browser."""

import hashlib
import logging
import os
import shutil
import subprocess
import zipfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from platformdirs import user_cache_path

from morsedb.core.runtime import progress, threads
from morsedb.server import disk
from morsedb.server.errors import ServerError

VERSION = "5.26.30"
_COPY = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy"
_POM = """<project><modelVersion>4.0.0</modelVersion>
<groupId>morsedb</groupId><artifactId>fetch</artifactId><version>1</version><packaging>pom</packaging>
<build><plugins><plugin><artifactId>maven-dependency-plugin</artifactId><version>3.6.1</version>
<configuration><outputDirectory>.</outputDirectory><artifactItems>{}</artifactItems></configuration>
</plugin></plugins></build></project>"""


@dataclass(frozen=True)
class Jar:
    sha256: str
    group: str
    artifact: str
    version: str
    classifier: str = ""

    @property
    def filename(self) -> str:
        return "-".join(filter(None, (self.artifact, self.version, self.classifier))) + ".jar"

    def is_at(self, path: Path) -> bool:
        return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == self.sha256


def listed() -> list[Jar]:
    """The jars that jars.sha256 lists."""
    lines = files(__package__).joinpath("jars.sha256").read_text().splitlines()
    return [Jar(digest, *coordinates.split(":")) for digest, coordinates in map(str.split, lines)]


def cache() -> Path:
    given = os.environ.get("MORSEDB_CACHE") or user_cache_path("morsedb", appauthor=False)
    return Path(given).expanduser().resolve()


def folder() -> Path:
    return cache() / f"neo4j-{VERSION}"


def ensure() -> Path:
    """The folder of verified jars. Whatever is missing or damaged is fetched."""
    target = folder()
    if _missing(target):
        target.mkdir(parents=True, exist_ok=True)
        with disk.locked(target / "fetch.lock", "Waiting for another command to fetch Neo4j"):
            _fetch(target)
    return target


def _missing(target: Path) -> list[Jar]:
    with ThreadPoolExecutor(2) as pool:
        checked = pool.map(lambda jar: None if jar.is_at(target / jar.filename) else jar, listed())
        return list(filter(None, checked))


def _fetch(target: Path) -> None:
    # mvn knows the user's mirrors and proxies, so it goes first. jgo needs nothing installed.
    routes = [_with_mvn, _with_jgo] if shutil.which("mvn") else [_with_jgo]
    scratch = target / "partial"
    cause = ""
    for route in routes:
        if not (missing := _missing(target)):
            return
        if route is routes[0]:
            progress.note(f"Fetching Neo4j Community {VERSION} (GPL-3) into {target}. This happens once.")
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir(exist_ok=True)
        try:
            with progress.task("Fetching Neo4j", len(missing)) as advance:
                for jar, path in route(missing, scratch, advance):
                    if not jar.is_at(path):
                        raise ServerError(f"{jar.filename} does not have the expected SHA-256 sum")
                    path.replace(target / jar.filename)
            return
        except (OSError, RuntimeError, ServerError) as error:
            if disk.says_full(error) or disk.free(target) < disk.LEAST:
                raise disk.full(target) from error
            cause = _in_short(error)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    raise ServerError(
        f"could not fetch Neo4j: {cause}.\nCheck the network and run the command again, "
        "set NEO4J_URI to use a server of your own, or work in memory with --file."
    )


def _in_short(error: Exception) -> str:
    if type(error).__module__.startswith("requests"):
        return f"the Maven repository cannot be reached ({type(error).__name__})"
    return str(error)


def _with_mvn(missing: list[Jar], scratch: Path, advance: progress.Advance) -> Iterator[tuple[Jar, Path]]:
    items = "".join(
        f"<artifactItem><groupId>{jar.group}</groupId><artifactId>{jar.artifact}</artifactId>"
        f"<version>{jar.version}</version><classifier>{jar.classifier}</classifier>"
        f"<destFileName>{jar.filename}</destFileName></artifactItem>"
        for jar in missing
    )
    (scratch / "pom.xml").write_text(_POM.format(items))
    with subprocess.Popen(
        [shutil.which("mvn") or "mvn", "--batch-mode", _COPY],
        cwd=scratch,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as maven:
        try:
            for line in maven.stdout or ():
                threads.checkpoint()
                advance(b"Configured Artifact" in line)
        except BaseException:
            maven.kill()
            raise
    if maven.returncode:
        raise ServerError("mvn failed")
    return ((jar, scratch / jar.filename) for jar in missing)


def _with_jgo(missing: list[Jar], scratch: Path, advance: progress.Advance) -> Iterator[tuple[Jar, Path]]:
    from jgo.maven import MavenContext

    logging.getLogger("jgo").addHandler(logging.NullHandler())
    # A fresh repository each time, because jgo would reuse a truncated download.
    maven = MavenContext(repo_cache=scratch, local_repos=[], timeout=30)

    def download(jar: Jar) -> tuple[Jar, Path]:
        path = (
            maven.project(jar.group, jar.artifact).at_version(jar.version).artifact(jar.classifier).resolve()
        )
        advance(1)
        return jar, path

    pool = ThreadPoolExecutor(4)
    try:
        yield from map(threads.result, [pool.submit(download, jar) for jar in missing])
    finally:
        pool.shutdown(cancel_futures=True)


def unpack_browser(classpath: Path, spare: int, *, fetched: bool = False) -> None:
    """Unpack Browser, once for each release, if `spare` bytes stay free. The caller holds the server's lock.

    Neo4j serves only the first browser/ folder on its class path, so Browser has to join our files there.
    """
    jar = next(jar for jar in listed() if jar.artifact == "neo4j-browser")
    marker = classpath / f"{jar.filename}.unpacked"
    if marker.exists() and (classpath / "browser" / "index.html").exists():
        return
    try:
        with zipfile.ZipFile((folder() if fetched else ensure()) / jar.filename) as archive:
            members = [member for member in archive.infolist() if member.filename.startswith("browser/")]
            disk.require(classpath, sum(member.file_size for member in members) + spare, "Neo4j Browser")
            archive.extractall(classpath, members)
        marker.touch()
    except OSError as error:
        remove_browser(classpath)
        if disk.says_full(error):
            raise disk.full(classpath) from error
        raise ServerError(f"cannot unpack Neo4j Browser into {classpath}: {error}") from error


def remove_browser(classpath: Path) -> None:
    for marker in classpath.glob("*.unpacked"):
        marker.unlink(missing_ok=True)
    # The folder itself stays, since the server has to find it when it starts.
    for path in classpath.glob("browser/*"):
        if path.is_dir():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink(missing_ok=True)
