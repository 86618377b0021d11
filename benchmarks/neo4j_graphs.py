"""Read a graph of the user's own and store its loops, each beside the bare driver on the same server.

python benchmarks/neo4j_graphs.py [--relationships 1000000] [--cycles 10000] [--repeat 3]
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import warnings

import neo4j
from common import table, timed

import morsedb
from morsedb.server.private import USERNAME, PrivateServer

# A square grid of towns. Each has a kilobyte that nobody asks for.
TOWNS = """UNWIND range(0, $side * $side - 1) AS i
CALL (i) { CREATE (:Town {name: 'town ' + i, i: i, history: $history}) } IN TRANSACTIONS OF 10000 ROWS"""
ROADS = """MATCH (a:Town) CALL (a) {
  UNWIND CASE WHEN (a.i + 1) % $side = 0 THEN [$side] ELSE [1, $side] END AS step
  MATCH (b:Town {i: a.i + step})
  CREATE (a)-[:ROAD {km: 1 + (a.i * 7919 + step * 104729) % 1009 / 100.0, lanes: 2}]->(b)
} IN TRANSACTIONS OF 10000 ROWS"""
MATCH = "MATCH (a:Town)-[r:ROAD]->(b)"
# In a process of its own, for its peak of memory.
READ = f"""
import json, time, morsedb
with morsedb.connect() as db:
    db.read_graph("{MATCH} RETURN a, b, r LIMIT 1")
    start = time.perf_counter()
    graph = db.read_graph("{MATCH} RETURN a, b, r")
    seconds = time.perf_counter() - start
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(json.dumps([seconds, int(peak.split()[1]) / 1024]))
"""
BARE_WRITE = """UNWIND $cycles AS cycle CREATE (c:Bare) SET c = cycle.properties WITH c, cycle
UNWIND range(0, size(cycle.nodes) - 1) AS index MATCH (n) WHERE elementId(n) = cycle.nodes[index]
CREATE (c)-[:THROUGH {loop: 0, index: index}]->(n)"""
STORED = """MATCH (c:Cycle {complex: 'roads'})
RETURN c {.complex, .dim, .birth, .death, .persistence, .length} AS properties,
       [(c)-[:THROUGH]->(n) | elementId(n)] AS nodes"""


def run(driver, query, **parameters):
    with driver.session() as session:
        return session.run(query, parameters).data()


def stream(driver):
    with driver.session(fetch_size=10_000) as session:
        return sum(1 for _ in session.run(f"{MATCH} RETURN a.name, b.name, r.km"))


def reading(driver, repeat):
    rounds = []
    for _ in range(1 + repeat):  # the first round warms up
        bare, count = timed(lambda: stream(driver))
        done = subprocess.run([sys.executable, "-W", "ignore", "-c", READ], capture_output=True, check=True)
        rounds.append((bare, *json.loads(done.stdout)))
    bare, ours, peak = map(statistics.median, zip(*rounds[1:], strict=True))
    yield f"{count:,}", f"{bare:.1f}", f"{ours:.1f}", f"{ours / bare:.2f}", f"{peak:.0f}"


def writing(driver, count, repeat):
    def bare_write(cycles):
        for start in range(0, len(cycles), 1000):
            run(driver, BARE_WRITE, cycles=cycles[start : start + 1000])

    with morsedb.connect() as db:
        filtration = morsedb.flag_filtration(db.read_graph(f"{MATCH} RETURN a, b, r"), "km")
        result = morsedb.persistence(filtration, generators="short", max_cycles=count)
        db.store_cycles("other", result, max_cycles=1)  # so that the indexes stay
        rounds = []
        for _ in range(1 + repeat):
            ours, _ = timed(lambda: db.store_cycles("roads", result))
            cycles = run(driver, STORED)
            db.drop("roads")
            bare, _ = timed(lambda cycles=cycles: bare_write(cycles))
            run(driver, "MATCH (c:Bare) DETACH DELETE c")
            rounds.append((bare, ours))
    bare, ours = map(statistics.median, zip(*rounds[1:], strict=True))
    steps = sum(len(cycle["nodes"]) for cycle in cycles)
    yield f"{len(cycles):,}", f"{steps:,}", f"{bare:.2f}", f"{ours:.2f}", f"{ours / bare:.2f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--relationships", type=int, default=1_000_000)
    parser.add_argument("--cycles", type=int, default=10_000)
    parser.add_argument("--repeat", type=int, default=3)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    side = int((options.relationships / 2) ** 0.5) + 1
    with tempfile.TemporaryDirectory() as home:
        os.environ.pop("NEO4J_URI", None)
        os.environ["MORSEDB_HOME"] = home
        running = (server := PrivateServer()).start()
        login = {"auth": (USERNAME, running.password), "notifications_min_severity": "OFF"}
        try:
            with neo4j.GraphDatabase.driver(running.uri, **login) as driver:
                run(driver, TOWNS, side=side, history="x" * 1000)
                run(driver, "CREATE INDEX FOR (t:Town) ON t.i")
                run(driver, "CALL db.awaitIndexes()")
                run(driver, ROADS, side=side)
                columns = ["relationships", "driver s", "read_graph s", "ratio", "peak MB"]
                table("Reading", columns, reading(driver, options.repeat))
                columns = ["cycles", "THROUGH", "driver s", "store_cycles s", "ratio"]
                table("Writing", columns, writing(driver, options.cycles, options.repeat))
        finally:
            server.stop()


if __name__ == "__main__":
    main()
