"""From a graph as it is listed to a simple graph with one weight on each edge."""

from collections.abc import Sequence
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np

from morsedb.core.display import counted
from morsedb.core.labels import spells_integer
from morsedb.core.types import Array, Mask
from morsedb.core.values.scale import as_numbers, in_order
from morsedb.ingest.draft import ParseError, quoted
from morsedb.ingest.graphs.network import FlagDraft, Network
from morsedb.ingest.no_data import mark_holes
from morsedb.ingest.options import ReadOptions

_ROUNDING = 1e-6


def simple_graph(network: Network, options: ReadOptions) -> FlagDraft:
    notes, size = network.notes, len(network.labels)
    name = None if options.ignores_weights else _weight_name(network, options.values)
    given = np.ones(len(network.ends), np.int64) if name is None else _numbers(network, name)
    given = mark_holes(given, options.no_data, notes)
    one, other = network.ends.T
    kept, weights = one != other, np.asarray(given)
    # The zero diagonal of a matrix is no loop.
    if loops := np.count_nonzero(~kept & (weights != 0) if network.is_matrix else ~kept):
        notes.append(f"left out {counted(int(loops), 'self-loop')}")
    if gaps := np.count_nonzero(kept & ~(there := is_there(given))):
        notes.append(f"left out {counted(int(gaps), 'edge')} with no finite weight")
    if not (kept := kept & there).all():
        one, other, weights = one[kept], other[kept], weights[kept]
    is_falling = one > other
    keys = np.minimum(one, other).astype(np.int64) * size + np.maximum(one, other)
    if (keys[1:] < keys[:-1]).any():
        order = in_order(keys)
        keys, weights = keys.take(order), weights.take(order)
        del order
    repeats = np.flatnonzero(keys[1:] == keys[:-1])
    if network.is_matrix:
        if (at := first_mismatch(weights[repeats], weights[repeats + 1], notes)) is not None:
            at = repeats[at]
            raise not_symmetric(network.labels[list(divmod(keys[at], size))], weights[at], weights[at + 1])
        if 0 < np.count_nonzero(is_falling) < len(keys) != 2 * len(repeats):
            lone = counted(len(keys) - 2 * len(repeats), "edge")
            notes.append(f"ignored the direction of {lone} that the matrix has on one side only")
    elif network.is_directed and len(keys):
        notes.append(f"ignored the direction of {counted(len(keys), 'edge')}")
    if len(repeats):
        firsts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
        keys, weights = keys[firsts], first_to_enter(options).reduceat(weights, firsts)
        if not network.is_matrix:
            kept = "largest" if options.superlevel else "smallest"
            notes.append(f"left out {counted(len(repeats), 'parallel edge')}, and kept the {kept} weight")
    edges = np.empty((len(keys), 2), np.int32)
    edges[:, 0] = keys // size
    edges[:, 1] = keys % size
    draft = FlagDraft(network.labels, network.coordinates, (edges, weights), name or None, notes)
    if network.provenance is not None:
        rising = np.asarray(given, np.float64) * (-1 if options.superlevel else 1)
        draft.provenance = network.provenance._replace(entry_order=np.where(there, rising, np.inf))
    return draft


def is_there(weights: Array) -> Mask:
    return np.asarray(np.isfinite(np.asarray(weights)) & ~np.ma.getmaskarray(weights))


def first_to_enter(options: ReadOptions) -> np.ufunc:
    return np.maximum if options.superlevel else np.minimum


def first_mismatch(some: Array, others: Array, notes: list[str]) -> int | None:
    """The first place where two sides of a matrix differ by more than rounding."""
    if not len(differing := np.flatnonzero(some != others)):
        return None
    if some.dtype.kind != "f":
        return int(differing[0])
    # A distance near 0 may be what is left of a subtraction.
    usual, some, others = (
        np.median(np.abs(some[:: len(some) // 1000 + 1])),
        some[differing],
        others[differing],
    )
    with np.errstate(over="ignore"):
        is_far = np.abs(some - others) > _ROUNDING * np.maximum(np.abs(some), usual)
    if is_far.any():
        return int(differing[is_far.argmax()])
    pairs = counted(len(differing), "pair")
    notes.append(
        f"in {pairs} of entries the matrix is symmetric only up to rounding: "
        "kept the smaller entry (the larger with --superlevel)"
    )
    return None


def not_symmetric(ends: Array, value: object, other: object) -> ParseError:
    u, v = (f"{label!r:.60}" for label in ends.tolist())
    return ParseError(
        f"the matrix is not symmetric: the entries ({u}, {v}) and ({v}, {u}) are {value!s} and {other!s}. "
        "Make them equal, or keep one triangle"
    )


def _weight_name(network: Network, wanted: str | None) -> str | None:
    names = list(network.attributes)
    if network.weight is not None and not (wanted and network.is_matrix):
        return network.weight
    if (name := called(wanted or "weight", names)) is None:
        others = ", ".join(map(quoted, filter(None, names[:20])))
        if wanted:
            rest = f"choose from {others}" if others else "leave out --values (weight in Python)"
            raise ParseError(f"the edges have no attribute {quoted(wanted)}: {rest}")
        if len(network.ends):
            rest = f"; --values (weight in Python) takes one of {others}" if others else ""
            network.notes.append(f"the edges have no weights, so each enters at 1{rest}")
    if (name or "weight") in network.of_vertices:
        network.notes.append(f"ignored {quoted(name or 'weight')} of the vertices, which all enter first")
    return name


def called(wanted: str, names: Sequence[str]) -> str | None:
    """The name that is `wanted`, or else the only name that differs in case alone."""
    alike = [name for name in names if name.casefold() == wanted.casefold()]
    return wanted if wanted in alike else alike[0] if len(alike) == 1 else None


def _numbers(network: Network, name: str) -> Array:
    given = network.attributes[name]()
    with suppress(ValueError):
        if (array := np.asanyarray(given)).dtype.kind in "biuf" and array.ndim == 1:
            return as_numbers(array)
    numbers: list[Any] = []
    try:
        numbers.extend(map(_number, given))
    except (TypeError, ValueError):
        at = len(numbers)
        raise ParseError(
            f"the weight of the edge {network.edge(at)} is no number: {given[at]!r:.60}"
        ) from None
    return as_numbers(numbers)


def _number(value: Any) -> float | None:
    if value is None or (isinstance(value, str) and value in ("", "NA")):
        return None
    is_whole = spells_integer(value) if isinstance(value, str) else isinstance(value, Integral)
    return int(value) if is_whole else float(value)
