"""The driver's errors in our words."""

import neo4j
from neo4j import exceptions

from morsedb.core.errors import MorseDBError
from morsedb.server import disk, health
from morsedb.server.errors import DiskFullError, ServerError
from morsedb.store.client.address import Address
from morsedb.store.errors import QueryError

Failure = exceptions.Neo4jError | exceptions.DriverError


def is_shortage(error: exceptions.Neo4jError) -> bool:
    """Of memory. In a commit it comes under another code, and only the message tells."""
    told = isinstance(error, exceptions.DatabaseError) and "memory.transaction" in str(error.message)
    return told or "Memory" in (error.code or "")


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
    if isinstance(error, exceptions.DriverError):
        return ServerError(f"cannot reach Neo4j at {uri}: {_remedy(address)}")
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
