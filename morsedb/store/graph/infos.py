"""What is listed of each stored complex: its header and its active run."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from morsedb.store.client.connection import Connection
from morsedb.store.graph import runs
from morsedb.store.graph.runs import Run
from morsedb.store.header import COMPLEXES, Header

_WITH_ACTIVE_RUN = f"""
OPTIONAL MATCH (m:Matching:MorseDB {{complex: c.name}}) WHERE m.active
RETURN properties(c), {runs.SUMMARY} ORDER BY c.name
"""


@dataclass(frozen=True)
class ComplexInfo:
    """This record describes a stored complex.

    Attributes
    ----------
    name : str
        The name under which it is stored.
    state : str
        It is "ready", unless a command is writing the complex or was interrupted.
    dim : int
        The dimension.
    f_vector : tuple of int
        The number of cells of each dimension.
    ingested : datetime or None
        When it was stored.
    matching : Run or None
        The active run.
    morse_complex : bool
        Whether the graph shows the Morse complex of that run.
    kind : str
        "simplicial", "cubical" or "cellular". It is "loops" if only loops are stored under the name.
    values : str or None
        Its filtration, in words.
    compact : bool
        Whether its cells are packed, so that only the critical cells are nodes.
    morse_smale : bool
        Whether the graph shows the Morse-Smale complex.
    flow : tuple of int
        The dimensions of the interfaces that have FLOW relationships.
    cycles : int or None
        The number of Cycle nodes, if loops are stored.
    """

    name: str
    state: str
    dim: int
    f_vector: tuple[int, ...]
    ingested: datetime | None
    matching: Run | None
    morse_complex: bool
    kind: str = "simplicial"
    values: str | None = None
    compact: bool = False
    morse_smale: bool = False
    flow: tuple[int, ...] = ()
    cycles: int | None = None


def listed(connection: Connection, name: str | None = None) -> list[ComplexInfo]:
    """List one complex, or all complexes in the order of their names."""
    match = COMPLEXES if name is None else "MATCH (c:MorseDB {name: $name})"
    rows = connection.rows(match + _WITH_ACTIVE_RUN, name=name)
    return [info(Header.of(properties), _summary(run)) for properties, run in rows]


def info(header: Header, run: Run | None) -> ComplexInfo:
    values = header.values
    with suppress(LookupError, TypeError, ValueError):
        values = str(json.loads(values or "")["description"])
    ingested, f_vector = header.ingested and header.ingested.to_native(), tuple(header.f_vector)
    facts = header.name, header.state, len(f_vector) - 1, f_vector, ingested, run, header.morse_complex
    return ComplexInfo(
        *facts, header.kind_name, values, header.compact, header.morse_smale, header.flow or (), header.cycles
    )


def _summary(run: Mapping[str, Any] | None) -> Run | None:
    """A damaged run must not keep the other complexes from being listed."""
    with suppress(AttributeError, TypeError, ValueError):
        return runs.summary(run) if run else None
    return None
