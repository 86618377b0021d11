"""Prepare a visit to Neo4j Browser: its address, and the files that give it a style, a guide and a login."""

import hmac
import json
import os
import sys
import webbrowser
from contextlib import suppress
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote, urlencode, urlsplit

from morsedb.browser import readiness
from morsedb.browser.examples import examples_of
from morsedb.browser.filling import filled, literal
from morsedb.browser.guide import guide
from morsedb.core.errors import MorseDBError
from morsedb.exports.files import replacing
from morsedb.server import disk
from morsedb.server.jars import unpack_browser
from morsedb.server.private import PrivateServer
from morsedb.store import labels
from morsedb.store.client.connection import Connection
from morsedb.store.errors import QueryError
from morsedb.store.store import Store

_STYLE = "morsedb.grass"
_HTTP = """
SHOW SETTINGS YIELD name, value WHERE name =~ 'server[.]https?[.](enabled|advertised_address)'
RETURN name, value
"""
_TAB = '<script src="tab.js"></script>'
_DRAWN_CYCLE = """// A cycle that an edit has made.
MATCH (s:Simplex {{complex: {}, vertices: {}}})-[first:FLOW]->(next)
MATCH rest = shortestPath((next)-[:FLOW*..1000000000]->(s))
RETURN s, first, rest ORDER BY length(rest) LIMIT 1"""


@dataclass(frozen=True)
class Visit:
    address: str  # holds no secret that opens the database
    username: str
    style: Path
    guide: Path
    password_file: Path | None = None
    login: Path | None = None  # a page, readable by the user alone, that logs in

    def open(self) -> bool:
        """Open a web browser, and return whether one started. No process gets the password as an argument."""
        has_display = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))
        if not has_display and sys.platform not in ("darwin", "win32"):
            return False  # webbrowser would start a text browser
        return webbrowser.open(self.login.as_uri() if self.login else self.address)


def prepare(store: Store, name: str | None) -> Visit:
    """Write the files for a visit to the complex `name`, and return where to go."""
    connection, name = store.connection, store.name(name, "either")
    cycle = readiness.make_ready(store, name)
    header, examples = store.read(name, lambda current: (current, examples_of(connection, current)))
    address, server = connection.address, connection.address.private
    page = f"{server.start().http if server else _http(connection)}/browser/"

    def link(command: str) -> str:
        uri = urlsplit(address.uri)
        where = {"dbms": f"{uri.scheme}://{quote(address.username, safe='')}@{uri.netloc}"}
        where |= {"db": address.database} if address.database else {}
        return f"{page}?" + urlencode({**where, "cmd": "edit", "arg": command}, safe=":/@", quote_via=quote)

    opening = "persistent" if header.morse_smale else "overview"
    opening = "loops" if header.cycles or header.has_only_loops else opening
    code = filled(opening, examples(opening), header)
    if cycle:
        cell = labels.stored_cell(header.label_type, cycle[0])
        code = header.fit(_DRAWN_CYCLE).format(literal(name), literal(cell))
    first, style = link(code), _packaged(_STYLE)
    if server is None:
        folder = PrivateServer().home / "browser"
        token = _token(f"{address.uri} {address.database}", name)
        slides = _write(folder / f"{token}.html", guide(header, examples, link, style))
        return Visit(first, address.username, _write(folder / _STYLE, style), slides)

    folder, password = server.classpath / "browser", address.password or ""
    with server.exclusively():  # a nearly full disk may have left it out
        unpack_browser(server.classpath, disk.LEAST)
        if _TAB not in (index := (folder / "index.html").read_text(encoding="utf-8")):
            _write(folder / "index.html", index.replace("<script", _TAB + "<script", 1))
    for file in ("morsedb.html", "morsedb.js", "tab.js", _STYLE):
        _write(folder / file, _packaged(file))
    # The server hands these files to anyone who asks, so the files that quote a complex get a secret name.
    token = _token(password, name)
    facts = {"uri": address.uri, "username": address.username, "address": first}
    _write(folder / f"{token}.json", json.dumps(facts))
    slides = _write(folder / f"{token}.html", guide(header, examples))
    start = f"{page}morsedb.html#{token}"
    redirect = f'<meta http-equiv="refresh" content="0;url={escape(start)}:{quote(password, safe="")}">'
    login = _write(server.folder / "login.html", f"<!DOCTYPE html>\n<title>morsedb</title>\n{redirect}\n")
    return Visit(start, address.username, folder / _STYLE, slides, server.password_file, login)


def _token(key: str, name: str) -> str:
    """A file name that cannot be guessed without `key`."""
    return hmac.new(key.encode(), name.encode(), "sha256").hexdigest()[:24]


def _http(connection: Connection) -> str:
    """The address of Browser on the user's own server: the host of its URI, and the port in its settings."""
    settings: dict[str, str] = {}
    with suppress(QueryError):  # the account may not be allowed to see them
        settings = {name: value or "" for name, value in connection.rows(_HTTP)}
    scheme = "https" if settings.get("server.https.enabled") == "true" else "http"
    if settings.get(f"server.{scheme}.enabled") == "false":
        raise MorseDBError("your server has no Browser: set server.http.enabled=true in its configuration")
    port = settings.get(f"server.{scheme}.advertised_address", "").rpartition(":")[2]
    host = urlsplit(connection.address.uri).hostname or "localhost"
    return f"{scheme}://{f'[{host}]' if ':' in host else host}:{port if port.isdecimal() else 7474}"


def _packaged(file: str) -> str:
    return files(__package__).joinpath(file).read_text(encoding="utf-8")


def _write(path: Path, text: str) -> Path:
    with suppress(OSError):  # replacing says what is wrong
        path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.chmod(0o600)
        draft.write_text(text, encoding="utf-8", newline="\n")
    return path
