"""The user's vertex labels, and their ranks 0, 1, 2, ... on which everything else works.

Integers sort before text. Labels are an int64 array where they all fit, else an object array.
"""

import json
import re
import struct
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from numbers import Integral, Real
from operator import countOf, lt
from typing import Any

import numpy as np

from morsedb.core.errors import InputError
from morsedb.core.types import Array, Ids, Label

_INT64 = np.iinfo(np.int64)
_EXACT_FLOAT = 2**53
_NAMED_BY_TEXT = (tuple, frozenset, set)
_SHORT = 10**640
_INTEGER = re.compile(r"0|-?[1-9][0-9]*")


@dataclass(frozen=True)
class Coded:
    """The labels ``[labels[code] for code in codes]``, without a Python object for each use."""

    labels: list[Label]  # all are in use
    codes: Ids

    def __len__(self) -> int:
        return len(self.codes)

    def __iter__(self) -> Iterator[Label]:
        return map(self.labels.__getitem__, self.codes.tolist())


def spells_integer(text: str) -> bool:
    """Whether `text` is how Python prints some integer."""
    return _INTEGER.fullmatch(text) is not None


def digits(value: int) -> str:
    """The digits of any integer: str may refuse more than 640 digits, and Decimal is slower."""
    return str(value) if abs(value) < _SHORT else format(Decimal(int(value)), "f")


def format_cell(cell: Iterable[Label]) -> str:
    """A cell as people write it: ``1,2,5``. A label that holds a comma is quoted."""
    return ",".join(json.dumps(text, ensure_ascii=False) if "," in text else text for text in map(str, cell))


def rank_labels(values: Array | Sequence[Any] | Coded) -> tuple[Array, Ids]:
    """The distinct labels in order, and the rank of each of the flat `values`."""
    if isinstance(values, Coded):
        labels, ranks = _rank_objects(values.labels)
        return labels, ranks[values.codes]
    if isinstance(values, np.ndarray):
        if values.dtype.kind in "iu" and values.max() <= _INT64.max:
            return _rank_integers(values)
        if values.dtype.kind == "f" and _all_whole(values):
            return _rank_integers(values.astype(np.int64))
        return _rank_objects(values.tolist())
    if values and type(values[0]) is int and countOf(map(type, values), int) == len(values):
        with suppress(struct.error):  # beyond 64 bits
            # This is twice as fast as np.array.
            return _rank_integers(np.frombuffer(struct.Struct(f"{len(values)}q").pack(*values), np.int64))
    return _rank_objects(values)


def as_label(value: object) -> Label:
    if isinstance(value, str):
        return str(value)
    if type(value) in _NAMED_BY_TEXT:
        return label_of_node(frozenset(value) if isinstance(value, set) else value)
    if not isinstance(value, bool):
        if isinstance(value, Integral):
            return int(value)
        if isinstance(value, Real) and abs(float(value)) < _EXACT_FLOAT and float(value).is_integer():
            return int(float(value))
    padding = ": if it is padding, delete it" * (
        value is None or (isinstance(value, float) and value != value)
    )
    raise InputError(
        f"the vertex label {value!r:.60} is neither an integer nor text, nor a tuple or a set{padding}"
    )


def label_of_node(node: object) -> Label:
    """The label for any name. Integers and text stay as they are, and all else is named by its text.

    The members of a set are written in order, so that the text is the same in every run.
    """
    if isinstance(node, Integral) and not isinstance(node, bool):
        return int(node)
    return _text_of(node) if type(node) in _NAMED_BY_TEXT else str(node)


def rank_nodes(nodes: Sequence[Any]) -> tuple[Array, Ids]:
    """The labels of some distinct names in order, and the rank of each name. No two may have one text."""
    if (kinds := set(map(type, nodes))) == {int} and min(nodes) >= _INT64.min and max(nodes) <= _INT64.max:
        labels, ranks = _rank_integers(np.array(nodes, np.int64))
    else:
        labels, ranks = rank_labels(nodes if kinds <= {int, str} else list(map(label_of_node, nodes)))
    if len(labels) < len(nodes):
        twin = labels[np.bincount(ranks).argmax()]
        raise InputError(f"two vertices are called {str(twin)!r:.60}: give each a name of its own")
    return labels, ranks


def rank_names(names: Sequence[Any]) -> tuple[Array, Ids]:
    """The same for names that a user lists. Whole floats are integers, and a missing value is no name."""
    if not set(map(type, names)) <= {int, str, tuple, frozenset}:
        names = [as_label(name) if _is_plain(name) else name for name in names]
    return rank_nodes(names)


def _is_plain(name: Any) -> bool:
    """Whether it must be an integer to be a name."""
    return name is None or isinstance(name, np.bool_) or (isinstance(name, Real) and not float(name % 1) > 0)


def _text_of(node: Any) -> str:
    """As repr, but equal tuples and equal sets have one text, also where they hold numpy's integers."""
    if type(node) is tuple:
        if set(map(type, node)) <= {int, str}:
            return repr(node)
        return f"({', '.join(map(_text_of, node))}{',' * (len(node) == 1)})"
    if type(node) in (frozenset, set) and node:
        numbers = sorted(int(member) for member in node if isinstance(member, Integral))
        others = sorted(_text_of(member) for member in node if not isinstance(member, Integral))
        members = "{" + ", ".join([*map(str, numbers), *others]) + "}"
        return members if type(node) is set else f"frozenset({members})"
    return repr(node.item() if isinstance(node, np.integer | np.str_) else node)


def _all_whole(values: Array) -> bool:
    exact = 2 ** min(53, np.finfo(values.dtype).nmant + 1)
    return bool((np.abs(values) < exact).all() and (values == np.rint(values)).all())


def _rank_integers(values: Array) -> tuple[Array, Ids]:
    low, high = int(values.min()), int(values.max())
    if low < 0 or high > 4 * values.size + 1024:
        labels, ranks = np.unique(values, return_inverse=True)
        return labels.astype(np.int64), ranks.astype(np.int32)
    present = np.zeros(high + 1, np.bool_)
    present[values] = True
    if present.all():
        return np.arange(high + 1, dtype=np.int64), values.astype(np.int32)
    table = np.cumsum(present, dtype=np.int32) - np.int32(1)
    return np.flatnonzero(present).astype(np.int64), table.take(values)


def _rank_objects(values: Sequence[Any]) -> tuple[Array, Ids]:
    kinds = set(map(type, values))
    if kinds == {str} and values[0] and all(map(lt, values, islice(values, 1, None))):
        return np.array(values, object), np.arange(len(values), dtype=np.int32)
    if not all(issubclass(kind, np.integer) or kind in (int, str) for kind in kinds):
        given, values = values, [as_label(value) for value in values]
        if str in kinds and not kinds.isdisjoint(_NAMED_BY_TEXT):
            made = {
                label for label, value in zip(values, given, strict=True) if type(value) in _NAMED_BY_TEXT
            }
            if twins := made.intersection(filter(str.__instancecheck__, given)):
                raise InputError(f"two vertices are called {min(twins)!r:.60}: give each a name of its own")
    distinct = dict.fromkeys(values)  # in their order, which may nearly be the right one
    texts = sorted(label for label in distinct if isinstance(label, str))
    numbers = sorted(int(label) for label in distinct if not isinstance(label, str))
    if numbers and (twin := next(filter(spells_integer, texts), None)):
        raise InputError(f"the label {twin!r} is text among integer labels: give it as an integer")
    if "" in distinct:
        raise InputError("a vertex label is empty")
    ordered: list[Label] = [*numbers, *texts]
    rank = dict(zip(ordered, range(len(ordered)), strict=True))
    fits = not texts and numbers[0] >= _INT64.min and numbers[-1] <= _INT64.max
    labels = np.array(ordered, dtype=np.int64 if fits else object)
    return labels, np.fromiter(map(rank.__getitem__, values), np.int32, len(values))


def looks_padded(values: Array, sizes: Array) -> bool:
    """Whether -1 is the only negative label, and stands only at the ends of rows of equal length."""
    if values.dtype.kind not in "if" or not len(values) or values.min() != -1 or sizes.min() != sizes.max():
        return False
    padding = values.reshape(len(sizes), -1) == -1
    return not padding[:, 0].any() and bool((padding[:, 1:] >= padding[:, :-1]).all())
