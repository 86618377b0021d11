"""Neo4j serves only the first browser/ folder on its class path, so Browser has to join our files in it."""

import shutil
import zipfile
from pathlib import Path

from morsedb.server import disk, jars
from morsedb.server.errors import ServerError


def unpack_browser(classpath: Path, spare: int, *, fetched: bool = False) -> None:
    """Once for each release of Browser, if it leaves `spare` bytes. The caller holds the server's lock."""
    jar = next(jar for jar in jars.listed() if jar.artifact == "neo4j-browser")
    done = classpath / f"{jar.filename}.unpacked"
    if done.exists() and (classpath / "browser" / "index.html").exists():
        return
    try:
        with zipfile.ZipFile((jars.folder() if fetched else jars.ensure()) / jar.filename) as archive:
            members = [each for each in archive.infolist() if each.filename.startswith("browser/")]
            disk.require(classpath, sum(each.file_size for each in members) + spare, "Neo4j Browser")
            archive.extractall(classpath, members)
        done.touch()
    except OSError as error:
        remove_browser(classpath)
        if disk.says_full(error):
            raise disk.full(classpath) from error
        raise ServerError(f"cannot unpack Neo4j Browser into {classpath}: {error}") from error


def remove_browser(classpath: Path) -> None:
    for done in classpath.glob("*.unpacked"):
        done.unlink(missing_ok=True)
    # The folder itself stays, since the server has to find it when it starts.
    for path in classpath.glob("browser/*"):
        if path.is_dir():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink(missing_ok=True)
