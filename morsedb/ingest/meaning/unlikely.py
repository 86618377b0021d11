"""Notes on results that are true to the input, but probably not what the user meant."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np

from morsedb.core.display import counted
from morsedb.core.labels import Coded, looks_padded
from morsedb.ingest.draft import Draft, quoted

_MOST_PASTED = 5000  # facets in a list that is copied from a paper


def note_unlikely(draft: Draft, *, insisted: bool) -> None:
    """Add the notes to a draft. Fewer are given if the user has `insisted` that it is a facet list."""
    values, sizes = draft.values, draft.sizes
    only_points = len(sizes) > 1 and sizes.max() == 1 and not insisted
    if only_points and not any("single vertex" in note for note in draft.notes):
        draft.notes.append(
            "the complex is only isolated points: if that is not meant, the input lists no cells, "
            "or is in a format that morsedb does not know"
        )
    _note_unseparated(draft)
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


def _note_unseparated(draft: Draft) -> None:
    """Papers print the facet {1,2,3} as 123, and a line of such facets is read as one simplex."""
    sizes = draft.sizes
    if draft.format not in ("facets", "brackets") or not len(sizes) < sizes.sum() <= _MOST_PASTED:
        return
    words = [str(label).rstrip(".") for label in draft.values]
    if len(set(words)) == len(words) and _look_like_facets(words):
        word = max(words, key=len)
        meant = f"if {word} means {{{','.join(word)}}}, write {' '.join(word)}, one facet on each line"
        draft.notes.append(f"read as {counted(len(sizes), 'facet')} with {len(words)} vertices; {meant}")
        draft.advice = draft.advice or meant  # a long line exceeds the limit on cells


def _look_like_facets(words: list[str]) -> bool:
    if len(words) < 3 or not all(re.fullmatch("[0-9A-Za-z]+", w) and len(set(w)) == len(w) for w in words):
        return False
    uses, lengths = Counter("".join(words)), set(map(len, words))
    if lengths == {2} and all(map(str.isdigit, words)) and int(max(words)) - int(min(words)) < len(words):
        return False  # consecutive numbers, such as 12 13 14
    if sum(len(word) > 1 for word in words) > len(words) / 2 and all(list(w) == sorted(w) for w in words):
        return max(uses.values()) > 1
    # Oriented facets, such as 451, are not sorted. Then more is asked, so that names do not pass.
    return len(lengths) == 1 and min(lengths) > 2 and min(uses.values()) > 1


def note_twins(labels: Iterable[object], notes: list[str]) -> None:
    # Without a step of Python for each label.
    texts = list(dict.fromkeys(map(str, filter(str.__instancecheck__, labels))))
    if len(set(map(str.casefold, texts))) < len(texts):
        first: dict[str, str] = {}
        other = next(text for text in texts if first.setdefault(text.casefold(), text) != text)
        pair = " and ".join(map(quoted, sorted([first[other.casefold()], other])))
        notes.append(f"{pair} differ only in letter case, and were read as two vertices")
