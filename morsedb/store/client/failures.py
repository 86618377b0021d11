"""The driver's errors in our words."""

import re
import ssl
from collections.abc import Collection, Mapping
from typing import Any

import neo4j
from neo4j import exceptions
from neo4j.graph import Path

from morsedb.core.errors import MorseDBError
from morsedb.server import disk, health
from morsedb.server.errors import DiskFullError, ServerError
from morsedb.store.client.address import Address
from morsedb.store.errors import QueryError

Failure = exceptions.Neo4jError | exceptions.DriverError
_PLAIN = {type(None), bool, int, float, str}


def is_shortage(error: exceptions.Neo4jError) -> bool:
    """Of memory. In a commit it comes under another code, and only the message tells."""
    told = isinstance(error, exceptions.DatabaseError) and "memory.transaction" in str(error.message)
    return told or "Memory" in (error.code or "")


def cause(error: BaseException) -> str:
    """The first thing that went wrong, on one line."""
    first = _chain(error)[-1]
    text = getattr(first, "strerror", None) or getattr(first, "message", None) or str(first)
    return " ".join(str(text or type(first).__name__).split())[:200].rstrip(".")


def is_wrong_protocol(error: BaseException) -> bool:
    """Whether something answers at the address, but not in Bolt or not with the TLS that was asked for."""
    return any(
        isinstance(each, ssl.SSLError) or re.search(r"encrypted connection|looks like HTTP", str(each))
        for each in _chain(error)
    )


def refuse_broken(values: Collection[Any]) -> None:
    """For a value that the driver cannot convert. Inside a list or a node, it leaves a stand-in unsaid."""
    for value in () if set(map(type, values)) <= _PLAIN else values:
        if type(value).__name__ == "BrokenHydrationObject":
            raise exceptions.BrokenRecordError from value.error
        if isinstance(value, Mapping):  # nodes and relationships too
            refuse_broken(value.values())
        elif isinstance(value, list | Path):
            refuse_broken([*value, *getattr(value, "nodes", ())])


def _chain(error: BaseException) -> list[BaseException]:
    errors = [error]
    while (inner := errors[-1].__cause__) is not None and inner not in errors:
        errors.append(inner.exceptions[0] if isinstance(inner, BaseExceptionGroup) else inner)
    return errors


def breakdown(error: Failure, address: Address, driver: neo4j.Driver) -> ServerError | None:
    """The error for a server that can do nothing more, if this one is such."""
    private = address.private
    if isinstance(error, exceptions.DriverError):
        if private and disk.free(private.folder) < disk.LEAST:
            return disk.full(private.folder)
        return None
    if not isinstance(error, exceptions.DatabaseError | exceptions.DatabaseUnavailable):
        return None
    complaint = health.complaint(driver, address.database)
    is_full = disk.says_full(complaint) or disk.says_full(error.message)
    if private is None:
        if is_full:
            return DiskFullError(
                f"the disk of the server at {address.uri} is full: free some room there, "
                "restart Neo4j and run the command again"
            )
        return ServerError(f"Neo4j at {address.uri} has failed: {complaint}") if complaint else None
    if complaint:
        private.kill_if_failed()
    if is_full or disk.free(private.folder) < disk.LEAST:
        return disk.full(private.folder)
    return ServerError(f"Neo4j has failed: {complaint}\n{_remedy(address)}") if complaint else None


def translated(error: Failure, address: Address) -> MorseDBError:
    uri, private = address.uri, address.private
    if isinstance(error, exceptions.BrokenRecordError):
        return QueryError(f"the query returns a value that Python cannot hold ({cause(error)}): use toString")
    if isinstance(error, exceptions.ServiceUnavailable | exceptions.SessionExpired):
        remedy = _remedy(address)
        if is_wrong_protocol(error):
            remedy = (
                "check the port and the scheme: bolt:// for a server with no TLS, "
                "bolt+s:// for one with TLS, or bolt+ssc:// if its certificate is self-signed"
            )
        return ServerError(f"cannot reach Neo4j at {uri} ({cause(error)}): {remedy}")
    if isinstance(error, exceptions.DriverError):
        return ServerError(f"the driver failed on Neo4j at {uri}: {type(error).__name__}: {cause(error)}")
    code = error.code or ""
    if code.endswith(("Unauthorized", "AuthenticationRateLimit")):
        remedy = (
            f"the password in {private.password_file}" if private else "NEO4J_USERNAME and NEO4J_PASSWORD"
        )
        return ServerError(f"Neo4j at {uri} refused the user name or password: check {remedy}")
    if code.endswith("DatabaseNotFound"):
        return ServerError(f"{str(error.message).rstrip('.')}: check NEO4J_DATABASE")
    remedy = ": give --param KEY=VALUE" if code.endswith("ParameterMissing") else ""
    refusal = QueryError(f"Neo4j: {error.message}{remedy}")
    refusal.code = code
    return refusal


def _remedy(address: Address) -> str:
    if address.private:
        return f"run the command again to restart it; its log is {address.private.log}"
    return "check that it is up, or unset NEO4J_URI to use the private server"
