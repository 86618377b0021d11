"""Read a graph of the user's own and store its loops, each beside the bare driver on the same server."""

import warnings
from collections.abc import Iterator
from functools import partial
from statistics import median

import neo4j
from common import compared, markdown_table, paragraph, require, size, timed
from timing import private_server

import morsedb
from morsedb.server.private import USERNAME, PrivateServer

SIDE, CYCLES, ROUNDS = size((250, 10_000, 3), (12, 50, 1))
# A square grid of towns. Each has a kilobyte that nobody asks for.
TOWNS = """UNWIND range(0, $side * $side - 1) AS i
CALL (i) { CREATE (:Town {name: 'town ' + i, i: i, history: $history}) } IN TRANSACTIONS OF 10000 ROWS"""
ROADS = """MATCH (a:Town) CALL (a) {
  UNWIND CASE WHEN (a.i + 1) % $side = 0 THEN [$side] ELSE [1, $side] END AS step
  MATCH (b:Town {i: a.i + step})
  CREATE (a)-[:ROAD {km: 1 + (a.i * 7919 + step * 104729) % 1009 / 100.0, lanes: 2}]->(b)
} IN TRANSACTIONS OF 10000 ROWS"""
MATCH = "MATCH (a:Town)-[r:ROAD]->(b)"
GRAPH = f"{MATCH} RETURN a, b, r"
BARE_WRITE = """UNWIND $cycles AS cycle CREATE (c:Bare) SET c = cycle.properties WITH c, cycle
UNWIND range(0, size(cycle.nodes) - 1) AS index MATCH (n) WHERE elementId(n) = cycle.nodes[index]
CREATE (c)-[:THROUGH {loop: 0, index: index}]->(n)"""
STORED = """MATCH (c:Cycle {complex: 'roads'})
RETURN c {.complex, .dim, .birth, .death, .persistence, .length} AS properties,
       [(c)-[:THROUGH]->(n) | elementId(n)] AS nodes"""


def run(driver: neo4j.Driver, query: str, **parameters: object) -> list[dict]:
    with driver.session() as session:
        return session.run(query, parameters).data()


def medians(rounds: list[tuple[float, float]]) -> list[str]:
    return compared(*map(median, zip(*rounds, strict=True)))


def reading(driver: neo4j.Driver, db: morsedb.Database) -> list[str]:
    def stream() -> int:
        with driver.session(fetch_size=10_000) as session:
            return sum(1 for _ in session.run(f"{MATCH} RETURN a.name, b.name, r.km"))

    rounds = []
    for _ in range(ROUNDS):
        (bare, count), (ours, graph) = timed(stream), timed(partial(db.read_graph, GRAPH))
        require(morsedb.read(graph).f_vector[1] == count, f"{graph} does not have the driver's {count} edges")
        rounds.append((bare, ours))
    return [
        f"`read_graph`, {count:,} relationships",
        "streams two names and a weight for each",
        *medians(rounds),
    ]


def writing(driver: neo4j.Driver, db: morsedb.Database) -> list[str]:
    def bare_write(cycles: list[dict]) -> None:
        for start in range(0, len(cycles), 1000):
            run(driver, BARE_WRITE, cycles=cycles[start : start + 1000])

    filtration = morsedb.flag_filtration(db.read_graph(GRAPH), "km")
    result = morsedb.persistence(filtration, generators="short", max_cycles=CYCLES)
    db.store_cycles("other", result, max_cycles=1)  # so that the indexes stay
    rounds = []
    for _ in range(ROUNDS):
        ours, _ = timed(partial(db.store_cycles, "roads", result))
        cycles = run(driver, STORED)
        db.drop("roads")
        bare, _ = timed(partial(bare_write, cycles))
        run(driver, "MATCH (c:Bare) DETACH DELETE c")
        rounds.append((bare, ours))
    return [
        f"`store_cycles`, {len(cycles):,} cycles",
        "creates as many nodes and `THROUGH`",
        *medians(rounds),
    ]


def section() -> Iterator[str]:
    warnings.simplefilter("ignore")
    yield "## Graphs in Neo4j"
    yield paragraph(f"""A square grid of roads on a private server, with a kilobyte on each town, on two
        cores. The peer is the bare Python driver. A time is the median of {ROUNDS} rounds.""")
    with private_server():
        running = PrivateServer().start()
        login = {"auth": (USERNAME, running.password), "notifications_min_severity": "OFF"}
        with neo4j.GraphDatabase.driver(running.uri, **login) as driver, morsedb.connect() as db:
            run(driver, TOWNS, side=SIDE, history="x" * 1000)
            run(driver, "CREATE INDEX FOR (t:Town) ON t.i")
            run(driver, "CALL db.awaitIndexes()")
            run(driver, ROADS, side=SIDE)
            rows = [reading(driver, db), writing(driver, db)]
    yield markdown_table(["task", "the driver", "driver, s", "morsedb, s", "times as fast"], rows)
    yield paragraph("""The driver's time grows with the number of records, so `read_graph` has the server
        send many rows in each record. `store_cycles` also finds the cycles, and checks their nodes.""")
