"""What a release stores and exports, kept for later releases to open.

To record a release, run ``python tests/helpers/released_files.py tests/released/COMMIT`` at its commit.
"""

import base64
import json
import os
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from neo4j.time import DateTime
from samples import presentation_complex
from surface_commands import run
from surface_samples import SOURCES, write_samples

import morsedb

# Each complex: its file with the options, and how it is stored.
STORED = {
    **{name.replace("surface", "released"): source for name, source in SOURCES.items()},
    "released-compact-mesh": ("mesh.off --values z", "--compact"),
}
# Their lower bounds have witnesses: a core, and a group.
CERTIFIED = {"dunce-hat": morsedb.generate.dunce_hat, "trefoil": lambda: presentation_complex("abaBAB")}
EXPORTS = {"json": "json", "csv": "csv", "facets": "txt", "vtu": "vtu", "certificate": "proof"}
# The next complexes get higher numbers, which no test's server has reached.
_PLACEHOLDER = "CREATE (:MorseDB {number: 799})"
_NODES = "MATCH (n) WHERE n.number IS NULL OR n.number > 799 RETURN elementId(n), labels(n), properties(n)"
_RELATIONSHIPS = "MATCH (a)-[r]->(b) RETURN elementId(a), type(r), elementId(b), properties(r)"


def record(db, folder):
    db.cypher(_PLACEHOLDER)
    for name, (source, storage) in STORED.items():
        run(f"ingest {source} {storage} --name {name}")
        run(f"match {name} --algo naive")
        run(f"export {name} --to csv -o", str(folder / f"{name}.run-1.csv"))
        run(f"morse-smale {name} --simplify 1" if db.info(name).values else f"match {name} --algo minfacet")
        run(f"morse-complex {name}")
        for to, suffix in EXPORTS.items():
            run(f"export {name} --to {to} -o", str(folder / f"{name}.{suffix}"))
    run(f"survey {STORED['released'][0]} --store released --workers 1")
    for name, build in CERTIFIED.items():
        morsedb.export(morsedb.match(build()), folder / f"{name}.proof", format="certificate")
    (folder / "graph.jsonl").write_text("".join(json.dumps(row, default=_plain) + "\n" for row in _dump(db)))


def _dump(db):
    """A line for each node, and then for each relationship, which names its nodes by their places."""
    nodes, relationships = ([[*row.values()] for row in db.cypher(q)] for q in (_NODES, _RELATIONSHIPS))
    place = {row[0]: i for i, row in enumerate(nodes)}
    yield from (row[1:] for row in nodes)
    yield from ([place[start], kind, place[end], rest] for start, kind, end, rest in relationships)


def _plain(value):
    if isinstance(value, DateTime):
        return {"$time": value.iso_format()}
    return {"$bytes": base64.b64encode(value).decode()}


def _typed(found):
    if "$time" in found:
        return DateTime.from_iso_format(found["$time"])
    return base64.b64decode(found["$bytes"]) if "$bytes" in found else found


def restore(db, folder):
    """Put the graph back, with none of today's code for writing."""
    rows = [
        json.loads(line, object_hook=_typed) for line in (folder / "graph.jsonl").read_text().splitlines()
    ]
    nodes = "UNWIND $rows AS row CREATE (n) SET n:$(row[0]), n = row[1] RETURN elementId(n) AS id"
    ids = [found["id"] for found in db.cypher(nodes, rows=[row for row in rows if len(row) == 2])]
    db.cypher(
        "UNWIND $rows AS row "
        "MATCH (a), (b) WHERE elementId(a) = $ids[row[0]] AND elementId(b) = $ids[row[2]] "
        "CREATE (a)-[r:$(row[1])]->(b) SET r = row[3]",
        rows=[row for row in rows if len(row) == 4],
        ids=ids,
    )


if __name__ == "__main__":
    (target := Path(sys.argv[1]).resolve()).mkdir()
    with tempfile.TemporaryDirectory() as home, chdir(home):
        os.environ["MORSEDB_HOME"] = home
        os.environ.pop("NEO4J_URI", None)
        write_samples()
        try:
            with morsedb.connect() as database:
                record(database, target)
        finally:
            run("server stop")
