"""A graph of the user's own in the tests' database, and a dump that shows any change to the database."""

from contextlib import contextmanager
from itertools import pairwise

import networkx as nx

import morsedb

# A square that a long diagonal fills in, a ring that stays open, and a town with no road.
ROADS = [
    ("Ash", "Bay", 1),
    ("Bay", "Cove", 2),
    ("Dale", "Cove", 2),
    ("Dale", "Ash", 3),
    ("Ash", "Cove", 8),
    ("Dale", "Elm", 4),
    ("Elm", "Fen", 5),
    ("Fen", "Glen", 4),
    ("Glen", "Dale", 7),
]
MATCH = "MATCH (a:Town {map: $map})-[r:ROAD]->(b)"
QUERY = f"{MATCH} RETURN a, b, r"
_BUILD = """
UNWIND $names AS name CREATE (t:Town {map: $map, name: name}) WITH collect(t) AS towns
UNWIND $roads AS road WITH towns[road[0]] AS a, towns[road[1]] AS b, road[2] AS km
CREATE (a)-[:ROAD {km: km}]->(b)
"""
_DUMP = (
    "MATCH (n) RETURN elementId(n) AS id, labels(n) AS labels, properties(n) AS properties ORDER BY id",
    "MATCH (a)-[r]->(b) RETURN elementId(r) AS id, elementId(a), elementId(b), type(r), properties(r) "
    "ORDER BY id",
    "SHOW INDEXES YIELD name, createStatement RETURN * ORDER BY name",
    "SHOW CONSTRAINTS YIELD name, createStatement RETURN * ORDER BY name",
)


def build(db, roads=ROADS, map="main", alone=()):
    names = list(dict.fromkeys([*(name for road in roads for name in road[:2]), *alone]))
    db.cypher(
        _BUILD, map=map, names=names, roads=[[names.index(a), names.index(b), km] for a, b, km in roads]
    )


def read(db, query=QUERY, map="main", **options):
    return db.read_graph(query, {"map": map}, **options)


def dump(db):
    return [db.cypher(query) for query in _DUMP]


@contextmanager
def tidy_towns(db):
    try:
        yield db
    finally:
        db.cypher("MATCH (n) WHERE n.map IS NOT NULL DETACH DELETE n")


def stored_loops(db, name, key="name"):
    """By rank: the properties of each Cycle node, and its loops as THROUGH has them."""
    rows = db.cypher(
        """MATCH (c:Cycle:MorseDB {complex: $name}) RETURN c, COLLECT {
          MATCH (c)-[t:THROUGH]->(n) RETURN [t.loop, t.index, n[$key]] ORDER BY t.loop, t.index
        } AS steps ORDER BY c.rank""",
        name=name,
        key=key,
    )
    result = []
    for row in rows:
        loops = {}
        for loop, index, vertex in row["steps"]:
            assert index == len(loops.setdefault(loop, []))
            loops[loop].append(vertex[0] if key == "vertices" else vertex)
        assert list(loops) == list(range(len(loops)))
        result.append((row["c"], list(loops.values())))
    return result


def edges_of(loops):
    """The edges of loops, which must be simple and share no edge."""
    edges = [frozenset(edge) for loop in loops for edge in pairwise([*loop, loop[0]])]
    assert all(len(set(loop)) == len(loop) > 2 for loop in loops) and len(set(edges)) == len(edges)
    return set(edges)


def random_roads(seed, size=40, count=90):
    """With distinct weights."""
    graph = nx.gnm_random_graph(size, count, seed)
    return [(f"t{u}", f"t{v}", 1 + (37 * i + seed) % 101) for i, (u, v) in enumerate(graph.edges)]


def loops_in(db, map="main", query=QUERY, **options):
    return morsedb.persistence(
        morsedb.flag_filtration(read(db, query, map), "km", **options), generators="short"
    )


def scaffold_in(db, key="loops"):
    rows = db.cypher(
        "MATCH (a)-[r:ROAD]->(b) WHERE r[$k] IS NOT NULL "
        "RETURN a.name, b.name, r[$k], r[$k + '_persistence']",
        k=key,
    )
    found = {tuple(sorted(values[:2])): tuple(values[2:]) for values in (list(row.values()) for row in rows)}
    assert len(found) == len(rows)
    return found
