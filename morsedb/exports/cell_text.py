"""Cells as text, a batch at a time."""

import json
from collections.abc import Callable, Iterable, Iterator
from typing import TextIO

import numpy as np

from morsedb.core.complexes.blocks import CellBlock, select
from morsedb.core.complexes.cells import Cells
from morsedb.core.types import Array, Label

JsonArray = Iterable[Iterable[str]]  # the text of its items, in batches
_BATCH = 1 << 16


class CellText:
    """Writes a cell as the `word` for each of its vertices, with the `joint` between them."""

    def __init__(self, cells: Cells, word: Callable[[Label], str], joint: str) -> None:
        self._blocks, self._joint = cells.blocks, joint
        self._words = np.array(list(map(word, cells.labels.tolist())), object)

    def __call__(self, ids: Array, blocks: list[CellBlock] | None = None) -> list[str]:
        """The text of each cell. `blocks` has the vertices of the cells in another order."""
        texts = np.empty(len(ids), object)
        for chosen, block in select(blocks or self._blocks, ids):
            texts[chosen] = list(map(self._joint.join, self._words[block.rows].tolist()))
        return list(texts)


def json_word(label: Label) -> str:
    return str(label) if isinstance(label, int) else json.dumps(label)


def batches(ids: Array) -> Iterator[Array]:
    return (ids[start : start + _BATCH] for start in range(0, len(ids), _BATCH))


def json_cells(text_of: Callable[[Array], list[str]], ids: Array) -> JsonArray:
    return (map("[{}]".format, text_of(batch)) for batch in batches(ids))


def json_steps(text_of: Callable[[Array], list[str]], parts: Iterable[Array]) -> JsonArray:
    """The JSON of each step, in batches. A step is a row of one cell or of two."""
    for rows in parts:
        step = ("[[{}]]" if rows.shape[1] == 1 else "[[{}],[{}]]").format
        yield from (map(step, *map(text_of, batch.T)) for batch in batches(rows))


def write_array(stream: TextIO, items: JsonArray) -> None:
    stream.write("[")
    for i, batch in enumerate(items):
        stream.write("," * (i > 0) + ",".join(batch))
    stream.write("]")


def write_object(stream: TextIO, head: object, arrays: dict[str, JsonArray], end: str = "") -> None:
    """Write a JSON object: the `head`, each of the `arrays` on a line, and the text of further members."""
    stream.write(json.dumps(head)[:-1])
    for key, items in arrays.items():
        stream.write(f',\n"{key}": ')
        write_array(stream, items)
    stream.write(end + "}\n")
