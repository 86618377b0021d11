"""Cells as text, a block at a time."""

import json
from collections.abc import Callable, Iterable, Iterator
from typing import TextIO

import numpy as np

from morsedb.core.complexes.cells import Cells
from morsedb.core.types import Array, Label

_BLOCK = 1 << 16


class Speller:
    def __init__(
        self, complex: Cells, word: Callable[[Label], str], joint: str, rows: list[Array] | None = None
    ) -> None:
        """`rows` has the vertices of the cells in another order."""
        self._hasse, self._rows, self._joint = complex.hasse, rows or complex.rows, joint
        self._words = np.array(list(map(word, complex.labels.tolist())), object)

    def __call__(self, ids: Array) -> list[str]:
        """The words for the vertices of each cell, joined."""
        dims = self._hasse.dims(ids)
        texts = np.empty(len(ids), object)
        for d in np.unique(dims):
            rows = self._rows[d][ids[dims == d] - self._hasse.offsets[d]]
            texts[dims == d] = list(map(self._joint.join, self._words[rows].tolist()))
        return list(texts)


def json_word(label: Label) -> str:
    return str(label) if isinstance(label, int) else json.dumps(label)


def blocks(ids: Array) -> Iterator[Array]:
    return (ids[start : start + _BLOCK] for start in range(0, len(ids), _BLOCK))


def json_cells(spell: Speller, ids: Array) -> Iterator[Iterable[str]]:
    return (map("[{}]".format, spell(block)) for block in blocks(ids))


def json_steps(spell: Speller, parts: Iterable[Array]) -> Iterator[Iterable[str]]:
    """A step is a row of one cell or of two."""
    for rows in parts:
        step = ("[[{}]]" if rows.shape[1] == 1 else "[[{}],[{}]]").format
        yield from (map(step, *map(spell, block.T)) for block in blocks(rows))


def write_array(stream: TextIO, parts: Iterable[Iterable[str]]) -> None:
    """A JSON array from blocks of its items."""
    stream.write("[")
    for i, items in enumerate(parts):
        stream.write("," * (i > 0) + ",".join(items))
    stream.write("]")
