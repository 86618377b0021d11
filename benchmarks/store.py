"""Time the store on Delaunay tetrahedra, beside plain Cypher batches and neo4j-admin.

    python benchmarks/store.py --points 40000                          # 1.15 million cells
    python benchmarks/store.py --points 400000 --repeat 1 --only ingest

Each measurement gets a new server in a temporary folder, warmed up on a small complex.
"""

import argparse
import statistics
import tempfile
import threading
import time
from collections import defaultdict
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil

import morsedb
from morsedb.core.complexes.complex import cells_of
from morsedb.database import Database, store_of
from morsedb.operations.arcs import morse_graph_for
from morsedb.server.private import PrivateServer
from morsedb.store.client.address import private_address
from morsedb.store.layouts import bulk, contents_of
from morsedb.store.store import Store

BATCH = 10_000
seconds, memory, disk = defaultdict(list), defaultdict(lambda: np.zeros(2)), {}


@contextmanager
def measured(step):
    """Wall time, and the peak resident memory of this process and of the Java processes under it."""
    me, ended = psutil.Process(), threading.Event()

    def watch():
        while True:
            with suppress(psutil.Error):
                java = sum(child.memory_info().rss for child in me.children())
                memory[step] = np.maximum(memory[step], (me.memory_info().rss, java))
            if ended.wait(0.25):
                return

    threading.Thread(target=watch, daemon=True).start()
    start = time.perf_counter()
    try:
        yield
    finally:
        ended.set()
    seconds[step].append(time.perf_counter() - start)
    print(f"  {step}: {seconds[step][-1]:.1f} s", flush=True)


@contextmanager
def new_database(step):
    with tempfile.TemporaryDirectory() as home:
        server = PrivateServer(home)
        try:
            with Database(Store(private_address(server), morse_graph_for)) as db:
                db.ingest(morsedb.generate.delaunay(500), "warm-up")
                db.match("warm-up", "minfacet")
                db.drop("warm-up")
                yield db
        finally:
            server.stop()
        disk[step] = size_of(server.folder / "data")


def size_of(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def ingest(complex, and_queries=False):
    """As into an empty private store, where a large complex goes through the importer."""
    with new_database("ingest") as db:
        with measured("ingest"):
            db.ingest(complex, "bench")
        assert db.cypher("MATCH (s:Simplex) RETURN count(s) AS n") == [{"n": len(complex)}]
        if and_queries:
            for step, work in {
                "match": lambda: db.match("bench", "minfacet"),
                "same match again": lambda: db.match("bench", "minfacet"),
                "critical": db.critical,
                "paths": db.paths,
                "check": db.check,
            }.items():
                with measured(step):
                    work()


def cypher_only(complex):
    """As into a store that holds something else, or a server of one's own."""
    with new_database("ingest by Cypher") as db:
        db.cypher("CREATE (:Other)")
        with measured("ingest by Cypher"):
            db.ingest(complex, "bench")


def plain(complex):
    """The usual recipe for the same graph: batches of maps, and an indexed MATCH for both ends."""
    nodes = """UNWIND $rows AS row CREATE (s:Simplex:Dim{dim} {{
        complex: 'bench', dim: {dim}, morsedb_id: row.id, vertices: row.vertices, coordinates: row.point}})"""
    edges = """UNWIND $rows AS row
        MATCH (s:Simplex {morsedb_id: row.cell}) USING INDEX SEEK s:Simplex(morsedb_id)
        MATCH (f:Simplex {morsedb_id: row.facet}) USING INDEX SEEK f:Simplex(morsedb_id)
        CREATE (s)-[:FACET {dim: $dim, sign: row.sign, orientation: 'down'}]->(f)"""
    offsets, points = cells_of(complex).hasse.offsets.tolist(), complex.coordinates.tolist()
    with (
        new_database("plain UNWIND") as db,
        store_of(db).connection.session() as session,
        measured("plain UNWIND"),
    ):
        for dim in range(complex.dim + 1):
            rows = [
                {"id": i, "vertices": list(cell), "point": None if dim else points[i]}
                for i, cell in enumerate(complex.cells(dim), offsets[dim])
            ]
            for start in range(0, len(rows), BATCH):
                session.run(nodes.format(dim=dim), rows=rows[start : start + BATCH]).consume()
        for dim in range(1, complex.dim + 1):
            rows = [
                {"cell": i, "facet": facet, "sign": (-1) ** j}
                for i, facets in enumerate(cells_of(complex).hasse.facets(dim).tolist(), offsets[dim])
                for j, facet in enumerate(facets)
            ]
            for start in range(0, len(rows), BATCH):
                session.run(edges, rows=rows[start : start + BATCH], dim=dim).consume()


def admin(complex):
    """The importer alone: the files are ready, no server starts and no index is built."""
    with tempfile.TemporaryDirectory() as home:
        server = PrivateServer(home)
        server.start()
        server.stop()
        with server.staging.workspace() as folder:
            content = contents_of(cells_of(complex))
            arguments = bulk.write_tables(folder, content, bulk.header(content, "bench"))
            with measured("neo4j-admin alone"):
                server.admin("database", "import", "full", "neo4j", *arguments, home=folder)
            disk["neo4j-admin alone"] = size_of(Path(folder, "data"))


def report():
    median = {step: statistics.median(times) for step, times in seconds.items()}
    print(
        "\n| step | median s | against ingest | Python peak MB | Java peak MB | disk MB |\n"
        + "|---" * 6
        + "|"
    )
    for step, took in median.items():
        ratio = f"{took / median['ingest']:.2f}" if "ingest" in median else ""
        python, java = memory[step] / 1e6
        stored = f"{disk[step] / 1e6:,.0f}" if step in disk else ""
        print(f"| {step} | {took:.2f} | {ratio} | {python:,.0f} | {java:,.0f} | {stored} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parts = ["ingest", "match", "cypher", "plain", "admin"]
    parser.add_argument("--points", type=int, default=4000, help="about 29 cells for each")
    parser.add_argument("--repeat", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts, help="match includes ingest")
    options = parser.parse_args()
    complex = morsedb.generate.delaunay(options.points)
    print(f"{len(complex):,} cells, {len(cells_of(complex).hasse.down):,} FACET relationships")
    for _ in range(options.repeat):
        if {"ingest", "match"} & set(options.only):
            ingest(complex, and_queries="match" in options.only)
        for part, run in (("cypher", cypher_only), ("plain", plain), ("admin", admin)):
            if part in options.only:
                run(complex)
    report()


if __name__ == "__main__":
    main()
