"""Internal: .cypher files that run unchanged in Neo4j Browser, and thin runners for them.

critical, check           the commands of those names
gradients                 a stored gradient, for tracing its paths
arrows                    the oriented Hasse graph, or one interface, as a sparse array
records                   the rows of a user's query as plain values
differences               the cells in which two runs differ
library/                  the queries that `morsedb query` offers
user_graph, projection    read a graph of the user's own; the query that sends only what is needed
subgraphs                 py2neo
"""

from functools import cache
from importlib.resources import files


@cache
def text(name: str) -> str:
    return files(__name__).joinpath(f"{name}.cypher").read_text(encoding="utf-8")
