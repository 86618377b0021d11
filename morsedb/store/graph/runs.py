"""Matching nodes: every run with its assessment, and its pairs as one byte for each cell."""

import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from datetime import datetime
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from neo4j import Transaction

from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.cubes import Cubes
from morsedb.core.gradients.gradient import Gradient, Proof, Simplified
from morsedb.core.gradients.trace import Trace
from morsedb.core.hasse import Hasse
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.runtime import progress
from morsedb.core.types import Array, Ids
from morsedb.core.values.filtration import values_of
from morsedb.store.client.connection import Connection
from morsedb.store.errors import StoreError, command
from morsedb.store.graph import chunks
from morsedb.store.graph.chunks import DamagedPackError, Pack

if TYPE_CHECKING:
    from morsedb.store.graph.pull import Held

RUNS = "MATCH (m:MorseDB {complex: $name})"
# A few at a time, since the pairs of each can take megabytes.
DELETE_SOME = f"{RUNS} WITH m LIMIT $limit / 5000 + 1 DETACH DELETE m RETURN count(*) > $limit / 5000"
_TRACE = ("trace_facets", "trace_cofacets", "trace_marks")
_INLINE = {
    "pairs": "u1",
    "partners": "<i4",
    "lengths": "<f8",
    **dict(zip(_TRACE, ("<i4", "<i4", "u1"), strict=True)),
}


@dataclass(frozen=True)
class Run:
    """A stored matching, and what was known of its quality."""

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
    #: If so, the ratio, the bound and `optimal` speak only of matchings that follow the same values.
    follows_values: bool = False
    #: If not 0, they speak of matchings that keep the bars longer than this.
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
    """For each run: of the cells that it was computed on, and of the values if it follows them."""
    rows = connection.rows(f"{RUNS} RETURN m.run, m.fingerprint, m.values_checksum", name=name)
    return {run: (cells, values) for run, cells, values in rows}


def next_number(connection: Connection, name: str) -> int:
    return int(connection.rows(f"{RUNS} RETURN coalesce(max(m.run), 0) + 1", name=name)[0][0])


def properties(matching: Matching, time_limit: float | None, linear: bool) -> dict[str, Any]:
    from morsedb.algorithms.bounds.assessment import assess

    quality = assess(matching)
    bound, proof = gradient_of(matching).proof or (None, None)
    return {
        "active": False,
        "algo": matching.algo,
        "seed": matching.seed,
        "linear": bool(linear),
        "time_limit": None if time_limit is None else float(time_limit),
        "critical_vector": list(matching.critical_vector),
        "ratio": float(quality.ratio),
        "lower_bound": int(quality.lower_bound),
        "optimal": bool(quality.optimal),
        "reason": quality.reason,
        "guarantee": None if quality.guarantee is None else str(quality.guarantee),
        "follows_values": quality.follows_values or None,
        "simplify": matching.simplify or None,
        "values_digest": values_of(matching.filtration).digest if matching.simplify else None,
        "proved_bound": None if bound is None else int(bound),
        "proved_by": proof,
        "computed_by": gradient_of(matching).algorithm or "",
    }


def inline_pairs(gradient: Gradient) -> dict[str, bytes]:
    arrays = {"pairs": _codes(gradient), **_bars(gradient), **_trace(gradient)}
    return {name: zlib.compress(own.astype(_INLINE[name]).tobytes(), 1) for name, own in arrays.items()}


def packed_pairs(gradient: Gradient) -> Pack:
    """For a compact complex, where they may be too many for one property."""
    from morsedb.core.gradients.packed import PackedGradient

    if isinstance(gradient, PackedGradient):
        return Pack.of({"lattice": gradient.field.codes, **_bars(gradient)})
    return Pack.of({"pairs": _codes(gradient), **_bars(gradient), **_trace(gradient)})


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


def delete_all(tx: Transaction, name: str) -> None:
    tx.run(f"{RUNS} DETACH DELETE m", name=name)


def fetch(connection: Connection, name: str, run: int) -> dict[str, Any]:
    known = isinstance(run, int | np.integer) and 0 < run < 2**63
    rows = (
        connection.rows(f"{RUNS} WHERE m.run = $run RETURN properties(m)", name=name, run=int(run))
        if known
        else []
    )
    if not rows:
        raise StoreError(f"'{name}' has no run {run!r}: {command('matchings', name)} lists its runs")
    return dict(rows[0][0])


def restore(connection: Connection, stored: Mapping[str, Any], held: "Held") -> Matching:
    which = f"run {stored['run']} of '{stored['complex']}'"
    remedy = f"run {command('match', stored['complex'])}"
    if stored.get("fingerprint") != held.facts["fingerprint"]:
        raise StoreError(f"{which} was computed before the complex was edited: {remedy}")
    try:
        gradient = _gradient(connection, stored, held.cells)
    except (DamagedPackError, LookupError, TypeError, ValueError, zlib.error) as error:
        raise StoreError(f"the pairs of {which} are damaged: {remedy}") from error
    proof = Proof(stored["proved_bound"], stored["proved_by"]) if "proved_bound" in stored else None
    algo, seed = stored["algo"], stored.get("seed")
    gradient = gradient.with_proof(proof)
    follows = bool(stored.get("follows_values"))
    if follows and held.header.compact:  # packed values cannot have changed
        return Matching(held.complex, gradient, algo, seed, held.filtration)
    found = on_stored(held, gradient, algo, seed, follows, stored.get("values_digest"))
    if gradient.simplified is not None and not found.simplify:
        progress.warn(f"The values have been edited since {which}, so its threshold no longer holds.")
    return found


def on_stored(
    held: "Held", gradient: Gradient, algo: str, seed: int | None, follows: bool, digest: str | None
) -> Matching:
    """It `follows` values only if it follows those that the graph has now.

    The pairs of a simplified one cannot show that, so it comes with the `digest` of its values.
    """
    with suppress(StoreError):
        if follows:
            now = values_of(held.filtration)
            if now.follows(gradient) if gradient.simplified is None else now.digest == digest:
                return Matching(held.complex, gradient, algo, seed, held.filtration)
    return Matching(held.complex, gradient.with_bars(None), algo, seed)


def _gradient(connection: Connection, stored: Mapping[str, Any], cells: Cells) -> Gradient:
    if "packed" not in stored:
        kinds = {name: kind for name, kind in _INLINE.items() if name in stored}
        arrays = {name: np.frombuffer(zlib.decompress(stored[name]), kind) for name, kind in kinds.items()}
    else:
        arrays = chunks.read(connection, stored["complex"], stored["packed"]).arrays
    gradient: Gradient
    if "lattice" in arrays and isinstance(cells, Cubes):
        from morsedb.core.gradients.packed import PackedGradient

        codes = arrays["lattice"].reshape(len(cells.present))
        gradient = PackedGradient(cells, codes)
    else:
        gradient = Gradient(cells.hasse, _partners(arrays["pairs"], cells.hasse), cells)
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


def _codes(gradient: Gradient) -> Array:
    """For each cell, j + 1 if it is paired with its j-th facet, else 0."""
    hasse = gradient.hasse
    codes = np.zeros(hasse.size, np.uint8)
    for dim in range(1, hasse.dim + 1):
        paired = hasse.facets(dim) == gradient.partner[hasse.level(dim), None]
        codes[hasse.level(dim)] = np.where(paired.any(axis=1), paired.argmax(axis=1) + 1, 0)
    return codes


def _partners(codes: Array, hasse: Hasse) -> Ids:
    cofacets = np.flatnonzero(codes.reshape(hasse.size))
    facets = hasse.down[hasse.down_ptr[cofacets] + codes[cofacets] - 1]
    partner = np.full(hasse.size, -1, np.int32)
    partner[cofacets], partner[facets] = facets, cofacets
    return partner
