"""A new server loads its query planner piece by piece, on one core. This sets a second core to it."""

import threading
from contextlib import suppress

AGENT = "morsedb/warming"
# They are only planned, and between them have the clauses that commands use.
_QUERIES = (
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


def begin(uri: str, username: str, password: str) -> None:
    """Plan a few queries in the background. Nothing waits for that thread, and nothing depends on it."""
    import neo4j
    from neo4j.exceptions import DriverError, Neo4jError

    def plan() -> None:
        with (
            suppress(Neo4jError, DriverError, OSError),
            neo4j.GraphDatabase.driver(
                uri,
                auth=(username, password),
                user_agent=AGENT,
                telemetry_disabled=True,
                notifications_min_severity="OFF",
            ) as driver,
            driver.session(database="neo4j") as session,
        ):
            for query in _QUERIES:
                session.run(f"EXPLAIN {query}").consume()

    threading.Thread(target=plan, daemon=True).start()
