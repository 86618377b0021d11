"""The errors of a Neo4j server."""

from morsedb.core.errors import MorseDBError


class ServerError(MorseDBError):
    """Neo4j cannot be fetched, started or reached."""


class DiskFullError(ServerError):
    """A disk has filled, or would."""


class DamagedError(ServerError):
    """Neo4j cannot read its own transaction log."""
