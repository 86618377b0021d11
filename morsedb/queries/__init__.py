"""Internal: .cypher files that run unchanged in Neo4j Browser, and thin runners for them.

critical, check, paths    the commands of those names; `arrows` and `gradients` fetch for them
check_compact             `check` where the cells are packed
differences               between two runs
library/                  the queries that `morsedb query` offers
subgraphs                 py2neo
"""

from functools import cache
from importlib.resources import files


@cache
def text(name: str) -> str:
    return files(__name__).joinpath(f"{name}.cypher").read_text(encoding="utf-8")
