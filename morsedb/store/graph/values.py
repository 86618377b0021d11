"""A filtration in the graph: a `value` on each cell, and on the Complex node how they were given."""

import json
from typing import Any

import numpy as np

from morsedb.core.complexes.cells import Cells
from morsedb.core.errors import InputError, LimitError
from morsedb.core.runtime import progress
from morsedb.core.types import Array
from morsedb.core.values import placing
from morsedb.core.values.on_cells import OnCells, OnVertices
from morsedb.core.values.on_grid import OnGrid
from morsedb.core.values.values import Values, larger_cliques_note
from morsedb.store.header import Header

_GIVEN_ON = {OnGrid: "grid", OnVertices: "vertices", OnCells: "cells"}


def describe(values: Values) -> str:
    """What the Complex node says of the values, as JSON."""
    facts = {
        "on": _GIVEN_ON[type(values)],
        "superlevel": bool(values.scale.superlevel),
        "type": values.scale.dtype.name,
    }
    facts |= {} if values.clique_dim is None else {"clique_dim": values.clique_dim}
    return json.dumps({**facts, "name": values.name, "description": values.description})


def encode(values: Values, grades: Array) -> Array:
    """The values of these grades, in a type that Neo4j has."""
    numbers = values.scale.values(grades)
    if numbers.dtype == np.uint64 and numbers.max(initial=0) >= 2**63:
        raise LimitError("Neo4j has no integers from 2^63 up: subtract 2^63 from the values")
    return numbers.astype(np.float64 if numbers.dtype.kind == "f" else np.int64)


def restore(header: Header, cells: Cells, stored: Array) -> Values:
    """The filtration that the nodes hold now. `stored` has the value of each cell, by number."""
    kinds = set(map(type, stored))
    if not kinds <= {int, float} or not np.isfinite(numbers := np.array(stored.tolist())).all():
        cell = next(i for i, value in enumerate(stored) if type(value) not in (int, float) or value - value)
        raise header.edited(f"the cell {cells.name(cell)} has no finite number as its value")
    try:
        facts = json.loads(header.values or "")
        with np.errstate(all="ignore"):
            narrow = numbers.astype(np.dtype(facts["type"]))
        on, superlevel, _ = facts["on"], bool(facts["superlevel"]), facts["name"]
    except (LookupError, TypeError, ValueError):
        raise header.edited("the `values` of its Complex node are damaged") from None
    numbers = narrow if np.array_equal(narrow, numbers) else numbers
    values = header.kind.values_as_given(cells, numbers, on, superlevel)
    if values is None or not np.array_equal(values.scale.values(values.cell_grades()), numbers):
        try:
            values = placing.on_complex(cells, numbers, superlevel)
        except InputError as error:
            raise header.edited(str(error)) from None
        if on != "cells":
            progress.warn(
                f"The values of '{header.name}' have been edited: each cell now counts with its own."
            )
    return with_facts(values, facts, header)


def with_facts(values: Values, facts: dict[str, Any], header: Header) -> Values:
    """The values with what `describe` kept beside their numbers."""
    values.name, values.clique_dim = facts["name"], facts.get("clique_dim")
    if values.clique_dim is not None:
        progress.warn(f"'{header.name}': {larger_cliques_note(values.clique_dim)}")
    return values
