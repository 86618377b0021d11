"""Which server to talk to: the user's own, or the private one."""

import os
from dataclasses import dataclass, field

from morsedb.server.errors import ServerError
from morsedb.server.private import USERNAME, PrivateServer


@dataclass(frozen=True)
class Address:
    uri: str
    username: str
    password: str | None = field(repr=False)
    database: str | None  # None is the account's home database
    private: PrivateServer | None = None


def locate(
    uri: str | None = None,
    username: str | None = None,
    password: str | None = None,
    database: str | None = None,
) -> Address:
    """The server given, else the one that NEO4J_URI names, else the private one, started."""
    if not uri and (uri := os.environ.get("NEO4J_URI")):
        username = username or os.environ.get("NEO4J_USERNAME")
        password = password or os.environ.get("NEO4J_PASSWORD")
        database = database or os.environ.get("NEO4J_DATABASE")
    if not uri:
        return private_address(PrivateServer())
    if "@" in uri:
        raise ServerError("the URI must not hold a login: set NEO4J_USERNAME and NEO4J_PASSWORD instead")
    return Address(uri, username or USERNAME, password or None, database or None)


def private_address(server: PrivateServer) -> Address:
    running = server.start()
    return Address(running.uri, USERNAME, running.password, "neo4j", server)
