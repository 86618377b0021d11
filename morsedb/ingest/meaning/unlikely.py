"""Notes on results that are true to the input, but probably not what the user meant."""

from collections.abc import Iterable

import numpy as np

from morsedb.core.labels import Coded, looks_padded
from morsedb.ingest.draft import Draft, quoted


def note_unlikely(draft: Draft, *, insisted: bool) -> None:
    """Add the notes to a draft. Fewer are given if the user has `insisted` that it is a facet list."""
    values, sizes = draft.values, draft.sizes
    only_points = len(sizes) > 1 and sizes.max() == 1 and not insisted
    if only_points and not any("single vertex" in note for note in draft.notes):
        draft.notes.append(
            "the complex is only isolated points: if that is not meant, the input lists no cells, "
            "or is in a format that morsedb does not know"
        )
    if (
        isinstance(values, list)
        and -1 in values
        and all(type(value) is int and abs(value) < 2**63 for value in values)
    ):
        values = np.array(values)
    if isinstance(values, np.ndarray):
        if not insisted and looks_padded(values, sizes):
            draft.notes.append("read -1 as a vertex; if it is padding, delete it")
        return
    note_twins(values.labels if isinstance(values, Coded) else values, draft.notes)


def note_twins(labels: Iterable[object], notes: list[str]) -> None:
    # Without a step of Python for each label.
    texts = list(dict.fromkeys(map(str, filter(str.__instancecheck__, labels))))
    if len(set(map(str.casefold, texts))) < len(texts):
        first: dict[str, str] = {}
        other = next(text for text in texts if first.setdefault(text.casefold(), text) != text)
        pair = " and ".join(map(quoted, sorted([first[other.casefold()], other])))
        notes.append(f"{pair} differ only in letter case, and were read as two vertices")
