"""Ask a server whether its database works. After a failed write it stays up, but refuses everything."""

import logging
from contextlib import suppress

import neo4j
from neo4j import exceptions

_STATUS = """
SHOW DATABASES YIELD name, home, statusMessage
WHERE name = $name OR ($name IS NULL AND home) RETURN statusMessage
"""

# Without a handler, Python prints what the driver logs, and we report those errors ourselves.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


def complaint(driver: neo4j.Driver, database: str | None) -> str | None:
    """Why the database refuses to work. None if it works, or if the server cannot be asked."""
    try:
        with driver.session(database=database) as session:
            session.run("RETURN 1").consume()
    except (exceptions.DatabaseError, exceptions.DatabaseUnavailable) as error:
        with (
            suppress(exceptions.Neo4jError, exceptions.DriverError),
            driver.session(database="system") as session,
        ):
            # The error says only that something is wrong.
            if cause := "; ".join(filter(None, session.run(_STATUS, name=database).value())):
                return cause
        return str(error.message)
    except (exceptions.Neo4jError, exceptions.DriverError, OSError):
        pass
    return None


def probe(uri: str, username: str, password: str) -> str | None:
    """The `complaint` of a private server, through a connection of its own."""
    with neo4j.GraphDatabase.driver(
        uri, auth=(username, password), connection_acquisition_timeout=10, telemetry_disabled=True
    ) as driver:
        return complaint(driver, "neo4j")
