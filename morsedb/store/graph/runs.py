"""Matching nodes: every run with its assessment, and its pairs as one byte for each cell."""

import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from datetime import datetime
from fractions import Fraction
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from neo4j import Transaction

from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.cubes import Cubes
from morsedb.core.errors import InputError
from morsedb.core.gradients.gradient import Gradient, Proof, Simplified
from morsedb.core.gradients.trace import Trace
from morsedb.core.hasse import Hasse
from morsedb.core.matching import Matching
from morsedb.core.runtime import progress
from morsedb.core.types import Array, Ids
from morsedb.core.values.filtration import values_of
from morsedb.store.client.connection import Connection
from morsedb.store.errors import StoreError, command
from morsedb.store.graph import chunks
from morsedb.store.graph.chunks import DamagedPackError, Pack
from morsedb.store.graph.pull import Pulled, Snapshot
from morsedb.store.header import State
from morsedb.store.writer import Writer

if TYPE_CHECKING:
    from morsedb.core.incidence import PackedField

RUNS = "MATCH (m:Matching:MorseDB {complex: $name})"
DELETE_ALL = f"{RUNS} DETACH DELETE m"
# A few at a time, since the pairs of each can take megabytes.
DELETE_SOME = f"{RUNS} WITH m LIMIT $limit / 5000 + 1 DETACH DELETE m RETURN count(*) > $limit / 5000"
_TRACE = ("trace_facets", "trace_cofacets", "trace_marks")
_INLINE = {
    "pairs": "u1",
    "wide_pairs": "<i4",
    "partners": "<i4",
    "lengths": "<f8",
    **dict(zip(_TRACE, ("<i4", "<i4", "u1"), strict=True)),
}


@dataclass(frozen=True)
class Run:
    """A run is a stored matching. This record has what was known of its quality.

    Attributes
    ----------
    run : int
        The number of the run, from 1.
    active : bool
        Whether the graph shows this run.
    algo : str
        The name of the algorithm.
    seed : int or None
        The seed of the run.
    linear : bool
        The argument `linear` of `match`.
    time_limit : float or None
        The argument `time_limit` of `match`.
    critical_vector : tuple of int
        The number of critical cells of each dimension.
    ratio : float
        The estimated approximation ratio, as in an `Assessment`.
    lower_bound : int
        No matching has fewer critical cells.
    optimal : bool
        Whether the matching is proved to be optimal.
    reason : str
        The proof of `lower_bound`.
    guarantee : Fraction or None
        The share of the optimal number of regular cells that the algorithm is sure to reach.
    created : datetime
        When the run was stored.
    follows_values : bool
        If True, `ratio`, `lower_bound` and `optimal` speak only of matchings that follow the same values.
    simplify : float
        If not 0, they speak only of matchings that keep the bars longer than this.
    """

    run: int
    active: bool
    algo: str
    seed: int | None
    linear: bool
    time_limit: float | None
    critical_vector: tuple[int, ...]
    ratio: float
    lower_bound: int
    optimal: bool
    reason: str
    guarantee: Fraction | None
    created: datetime
    follows_values: bool = False
    simplify: float = 0.0


# Everything but the pairs, which can take megabytes.
SUMMARY = "m {" + ", ".join(f".{field.name}" for field in fields(Run)) + "}"


def summary(stored: Mapping[str, Any], created: datetime | None = None) -> Run:
    converted = {
        "critical_vector": tuple(stored["critical_vector"]),
        "guarantee": stored["guarantee"] and Fraction(stored["guarantee"]),
        "created": created or stored["created"].to_native(),
        "follows_values": bool(stored.get("follows_values")),
        "simplify": stored.get("simplify") or 0.0,
    }
    facts = {**stored, **converted}
    return Run(**{field.name: facts[field.name] for field in fields(Run)})


def listed(connection: Connection, name: str) -> list[Run]:
    return [summary(row[0]) for row in connection.rows(f"{RUNS} RETURN {SUMMARY} ORDER BY m.run", name=name)]


def fingerprints(connection: Connection, name: str) -> dict[int, tuple[str, str | None]]:
    """For each run, the fingerprint of its cells, and the checksum of its values if it follows them."""
    rows = connection.rows(f"{RUNS} RETURN m.run, m.fingerprint, m.values_checksum", name=name)
    return {run: (cells, values) for run, cells, values in rows}


def next_number(connection: Connection, name: str) -> int:
    return int(connection.rows(f"{RUNS} RETURN coalesce(max(m.run), 0) + 1", name=name)[0][0])


def inline_pairs(gradient: Gradient) -> dict[str, bytes]:
    """The pairs, with any bars and trace, as properties of the Matching node."""
    arrays = _codes(gradient) | _bars(gradient) | _trace(gradient)
    return {name: zlib.compress(array.astype(_INLINE[name]).tobytes(), 1) for name, array in arrays.items()}


def packed_pairs(gradient: Gradient) -> Pack:
    """The same as a pack, for a compact complex, where they may be too many for one property."""
    if gradient.is_listed:
        return Pack.of(_codes(gradient) | _bars(gradient) | _trace(gradient))
    return Pack.of({"lattice": cast("PackedField", gradient.field).codes, **_bars(gradient)})


def packs(connection: Connection, name: str) -> list[str]:
    """The tables of contents of the runs that have one."""
    return list(connection.rows(f"{RUNS} RETURN collect(m.packed)", name=name)[0][0])


def move(tx: Transaction, name: str, old: str, new: str) -> None:
    """The same cells have another fingerprint from now on."""
    tx.run(f"{RUNS} WHERE m.fingerprint = $old SET m.fingerprint = $new", name=name, old=old, new=new)


def create(tx: Transaction, name: str, stored: Mapping[str, Any]) -> None:
    tx.run(
        "CREATE (m:Matching:MorseDB {complex: $name, created: datetime.realtime()}) SET m += $stored",
        name=name,
        stored=stored,
    )


def mark_active(tx: Transaction, name: str, run: int | None, checksum: list[int] | None = None) -> None:
    """`checksum` is that of the marks in the graph: see edits.py."""
    change = (
        "SET m.active = coalesce(m.run = $run, false), m.checksum = CASE m.run WHEN $run THEN $checksum END"
    )
    tx.run(f"{RUNS} {change}", name=name, run=run, checksum=checksum)


def finish_matching(writer: Writer, run: int | None, checksum: list[int] | None, /, **shown: Any) -> None:
    """End the state matching: the graph now shows this run, or none. `shown` goes on the Complex node."""
    writer.enter(State.READY, lambda tx: mark_active(tx, writer.name, run, checksum), active_run=run, **shown)


def fetch(connection: Connection, name: str, run: int) -> dict[str, Any]:
    number = int(run) if isinstance(run, int | np.integer) and 0 < run < 2**63 else None
    rows = connection.rows(f"{RUNS} WHERE m.run = $run RETURN properties(m)", name=name, run=number)
    if not rows:
        raise StoreError(f"'{name}' has no run {run!r}: {command('matchings', name)} lists its runs")
    return dict(rows[0][0])


def restore(connection: Connection, stored: Mapping[str, Any], snapshot: Snapshot) -> Matching:
    which = f"run {stored['run']} of '{stored['complex']}'"
    remedy = f"run {command('match', stored['complex'])}"
    if stored.get("fingerprint") != snapshot.facts["fingerprint"]:
        raise StoreError(f"{which} was computed before the complex was edited: {remedy}")
    try:
        gradient = _gradient(connection, stored, snapshot.cells)
    except (DamagedPackError, LookupError, TypeError, ValueError, zlib.error) as error:
        raise StoreError(f"the pairs of {which} are damaged: {remedy}") from error
    proof = Proof(stored["proved_bound"], stored["proved_by"]) if "proved_bound" in stored else None
    algo, seed = stored["algo"], stored.get("seed")
    gradient = gradient.with_proof(proof)
    follows = bool(stored.get("follows_values"))
    if follows and snapshot.has_fixed_values:
        return Matching(snapshot.complex, gradient, algo, seed, snapshot.filtration)
    matching = on_stored(snapshot, gradient, algo, seed, follows, stored.get("values_digest"))
    if gradient.simplified is not None and not matching.simplify:
        progress.warn(f"The values have been edited since {which}, so its threshold no longer holds.")
    return matching


def of_orientation(pulled: Pulled) -> Matching | None:
    """The Morse matching that `orientation` shows, or None if it shows none."""
    if pulled.partner is None:
        return None
    try:
        gradient = Gradient(pulled.cells.hasse, pulled.partner)
    except InputError:
        return None
    return on_stored(pulled, gradient, "edited", None, pulled.header.values is not None, None)


def on_stored(
    snapshot: Snapshot, gradient: Gradient, algo: str, seed: int | None, follows: bool, digest: str | None
) -> Matching:
    """A gradient as a matching of the stored complex. It `follows` only values that the graph has now.

    The pairs of a simplified gradient cannot show that, so it comes with the `digest` of its values.
    """
    with suppress(StoreError):
        if follows:
            now = values_of(snapshot.filtration)
            if now.follows(gradient) if gradient.simplified is None else now.digest == digest:
                return Matching(snapshot.complex, gradient, algo, seed, snapshot.filtration)
    return Matching(snapshot.complex, gradient.with_bars(None), algo, seed)


def _gradient(connection: Connection, stored: Mapping[str, Any], cells: Cells) -> Gradient:
    if "packed" not in stored:
        kinds = {name: kind for name, kind in _INLINE.items() if name in stored}
        arrays = {name: np.frombuffer(zlib.decompress(stored[name]), kind) for name, kind in kinds.items()}
    else:
        arrays = chunks.read(connection, stored["complex"], stored["packed"]).arrays
    gradient: Gradient
    if "lattice" in arrays:
        from morsedb.core.gradients.packed import PackedGradient

        cubes = cast(Cubes, cells)
        gradient = PackedGradient(cubes, arrays["lattice"].reshape(len(cubes.present)))
    else:
        codes = arrays["wide_pairs" if "wide_pairs" in arrays else "pairs"]
        gradient = Gradient(cells.hasse, _partners(codes, cells.hasse), cells)
    trace = Trace(*(arrays[name] for name in _TRACE)) if _TRACE[0] in arrays else None
    # `algo` is only a label. Earlier releases stored nothing else.
    gradient = gradient.with_algorithm(stored.get("computed_by", stored["algo"]) or None, trace)
    if "values_digest" not in stored:
        return gradient
    bars = (arrays[name].reshape(sum(gradient.critical_vector)) for name in ("partners", "lengths"))
    return gradient.with_bars(Simplified(stored["simplify"], stored["lower_bound"], *bars))


def _bars(gradient: Gradient) -> dict[str, Array]:
    known = gradient.simplified
    return {} if known is None else {"partners": known.partners, "lengths": known.lengths}


def _trace(gradient: Gradient) -> dict[str, Array]:
    return {} if gradient.trace is None else dict(zip(_TRACE, gradient.trace, strict=True))


def _codes(gradient: Gradient) -> dict[str, Array]:
    """For each cell, j + 1 if it is paired with its j-th facet, else 0. Codes are bytes, if they fit."""
    hasse, partner = gradient.hasse, gradient.partner
    is_wide = np.diff(hasse.down_ptr).max() > 255
    codes = np.zeros(hasse.size, np.int32 if is_wide else np.uint8)
    for dim in range(1, hasse.dim + 1):
        ptr = hasse.level_ptr(dim)
        partners = np.repeat(partner[hasse.level(dim)], hasse.common_facet_count(dim) or np.diff(ptr))
        edges = ptr[0] + np.flatnonzero(hasse.down[ptr[0] : ptr[-1]] == partners)
        cofacets = partner[hasse.down[edges]]
        codes[cofacets] = edges - hasse.down_ptr[cofacets] + 1
    return {"wide_pairs" if is_wide else "pairs": codes}


def _partners(codes: Array, hasse: Hasse) -> Ids:
    cofacets = np.flatnonzero(codes.reshape(hasse.size))
    facets = hasse.down[hasse.down_ptr[cofacets] + codes[cofacets] - 1]
    partner = np.full(hasse.size, -1, np.int32)
    partner[cofacets], partner[facets] = facets, cofacets
    return partner
