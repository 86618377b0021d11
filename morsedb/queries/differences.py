"""The pairs and critical cells in which two runs on one complex differ."""

from itertools import repeat
from typing import Any

import numpy as np

from morsedb.core.complexes.complex import cells_of
from morsedb.core.matching import Matching, gradient_of
from morsedb.exports.tables import Table


def differences(runs: dict[int, Matching]) -> Table:
    """A row for each critical cell and each pair that only one of the runs has."""
    partners = [gradient_of(matching).partner for matching in runs.values()]
    changed = np.flatnonzero(partners[0] != partners[-1])
    rows: list[tuple[Any, ...]] = []
    for (run, matching), partner in zip(runs.items(), partners, strict=True):
        cells = cells_of(matching.complex)
        critical, facets = changed[partner[changed] < 0], changed[partner[changed] > changed]
        for kind, ids, cofacets in (
            ("critical", critical, repeat(None)),
            ("pair", facets, cells.named(partner[facets])),
        ):
            rows += zip(repeat(run), repeat(kind), cells.hasse.dims(ids).tolist(), cells.named(ids), cofacets)
    return Table(["run", "kind", "dim", "cell", "cofacet"], rows)
