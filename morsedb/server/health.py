"""Whether a server is fit for queries: asking if its database works, and warming its query planner.

After a failed write a server stays up, but refuses everything.
"""

import logging
import threading
from contextlib import suppress

import neo4j
from neo4j import exceptions

_STATUS = """
SHOW DATABASES YIELD name, home, statusMessage
WHERE name = $name OR ($name IS NULL AND home) RETURN statusMessage
"""
WARMING_AGENT = "morsedb/warming"
# They are only planned, and between them have the clauses that commands use.
_WARMING_QUERIES = (
    """MATCH (c:MorseDB:Complex {name: $name}) WHERE c.dim IS :: INTEGER NOT NULL AND NOT c.state IN ['']
    OPTIONAL MATCH (m:MorseDB {complex: c.name}) WITH c, collect(m) AS runs ORDER BY c.name LIMIT 1
    RETURN properties(c), runs""",
    """OPTIONAL MATCH (c:MorseDB) WHERE c.number IS NOT NULL WITH c ORDER BY c.number DESC LIMIT 1
    WITH coalesce(c.number + 1, 0) AS number CREATE (:MorseDB {number: number})""",
    """CALL () { UNWIND $ids AS id MATCH (f:MorseDB {number: id}) RETURN collect(f) AS found }
    UNWIND range(0, size(found) - 1) AS i WITH found[i] AS f CREATE (s {dim: 1})-[:FACET {dim: 1}]->(f)
    SET s += $changes, s.ingested = CASE WHEN $stamp THEN datetime.realtime() END""",
    """MATCH (s:MorseDB)-[r:FACET]->(f) WHERE $low <= s.number < $high AND EXISTS { (s)-[:GRADIENT]->() }
    DELETE r RETURN count(*), collect([(s)-[:GRADIENT]->(t) | t.number])""",
)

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


def warm_planner(uri: str, username: str, password: str) -> None:
    """Plan a few queries in the background. Nothing waits for that thread, and nothing depends on it.

    A new server loads its query planner piece by piece, on one core. This sets a second core to it.
    """

    def plan() -> None:
        with (
            suppress(exceptions.Neo4jError, exceptions.DriverError, OSError),
            neo4j.GraphDatabase.driver(
                uri,
                auth=(username, password),
                user_agent=WARMING_AGENT,
                telemetry_disabled=True,
                notifications_min_severity="OFF",
            ) as driver,
            driver.session(database="neo4j") as session,
        ):
            for query in _WARMING_QUERIES:
                session.run(f"EXPLAIN {query}").consume()

    threading.Thread(target=plan, daemon=True).start()
