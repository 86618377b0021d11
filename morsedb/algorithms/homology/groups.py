"""Homology from the Morse complex: unit pivots first, then a Smith normal form of what is left."""

import gc
from dataclasses import dataclass, replace
from dataclasses import field as dataclass_field
from numbers import Integral

from morsedb.algorithms.algebra.budget import Budget
from morsedb.algorithms.algebra.elimination import Elimination
from morsedb.algorithms.algebra.sparse import Sparse
from morsedb.algorithms.homology import boundaries
from morsedb.algorithms.homology.morse_complex import Chain, MorseComplex
from morsedb.algorithms.homology.quick import careful_matching, quick_matching
from morsedb.algorithms.run import check_complex
from morsedb.core import display
from morsedb.core.complex import SimplicialComplex
from morsedb.core.errors import InputError
from morsedb.core.matching import Matching
from morsedb.core.runtime import progress
from morsedb.core.runtime.threads import interruptible


@dataclass(frozen=True, kw_only=True)
class Homology:
    """Unreduced homology. Over a field `torsion` is empty and `betti` holds the dimensions.

    ``generators[d]``, if asked for, has a cycle for each of the ``betti[d]`` free summands and then
    one for each order in ``torsion[d]``.
    """

    betti: tuple[int, ...]
    torsion: tuple[tuple[int, ...], ...]
    field: int | None = None
    generators: tuple[tuple[Chain, ...], ...] | None = dataclass_field(default=None, repr=False)

    def __str__(self) -> str:
        return ", ".join(map(self._group, range(len(self.betti))))

    def _repr_html_(self) -> str:
        return display.homology_html(self)

    def _group(self, dim: int) -> str:
        ring = {None: "Z", 0: "Q"}.get(self.field, f"F{self.field}")
        rank = self.betti[dim]
        free = [ring if rank == 1 else f"{ring}^{rank}"] if rank else []
        return " + ".join(free + [f"Z/{order}" for order in self.torsion[dim]]) or "0"


def homology(
    source: SimplicialComplex | Matching, /, *, field: int | str | None = None, generators: bool = False
) -> Homology:
    """The homology of a complex, through a quick matching or the one given. Exact at any size.

    `field` is None or "Z" for the integers, 0 or "Q" for the rationals, or a prime.

    >>> from morsedb import generate
    >>> print(homology(generate.klein_bottle()))
    Z, Z + Z/2, 0
    """
    if not isinstance(source, Matching):
        check_complex(source)
    characteristic = parse_field(field)

    def run() -> Homology:
        find = careful_matching if generators else quick_matching
        matching = source if isinstance(source, Matching) else find(source)
        return _homology(matching, characteristic, generators)

    with progress.task("Computing homology"):
        found = interruptible(run)
    if characteristic is None:
        # The lower bounds need not then make do with less.
        complex = source.complex if isinstance(source, Matching) else source
        complex._memo["homology"] = replace(found, generators=None)
    return found


def integer_homology(complex: SimplicialComplex, hint: Matching | None = None) -> Homology:
    """Computed once for each complex."""
    if "homology" not in complex._memo:
        complex._memo["homology"] = _homology(quick_matching(complex, hint), None, False)
    known: Homology = complex._memo["homology"]
    return known


def parse_field(field: int | str | None) -> int | None:
    if isinstance(field, str):
        field = int(field) if field.isdecimal() else {"Z": None, "Q": 0}.get(field.upper(), field)
    if field is None:
        return None
    if isinstance(field, Integral) and 0 <= field < 2**63:
        from morsedb.algorithms.algebra.dense import is_prime

        if field == 0 or is_prime(int(field)):
            return int(field)
    raise InputError(f"the coefficients must be Z, Q or a prime below 2^63, not {field!r}")


def _homology(matching: Matching, field: int | None, generators: bool) -> Homology:
    matching, left = boundaries.reduced(matching, field or 0, Budget(), logged=generators)
    factors = [_factors(rest.left, field) for rest in left]
    ranks = [len(rest.pivots) + len(found) for rest, found in zip(left, factors, strict=True)]
    return Homology(
        betti=tuple(cells - ranks[d] - ranks[d + 1] for d, cells in enumerate(matching.critical_vector)),
        torsion=tuple(tuple(order for order in found if order > 1) for found in factors[1:]),
        field=field,
        generators=_generators(matching, left, field) if generators else None,
    )


def _factors(matrix: Sparse, field: int | None) -> list[int]:
    if len(matrix.values) == 0:
        return []
    from morsedb.algorithms.algebra import smith

    if field is None:
        return smith.invariant_factors(matrix, Budget())
    return [1] * smith.rank(matrix, field, Budget())


def _generators(
    matching: Matching, left: list[Elimination], field: int | None
) -> tuple[tuple[Chain, ...], ...]:
    from morsedb.algorithms.homology.cycles import morse_cycles

    def level(d: int) -> tuple[Chain, ...]:
        found = morse_cycles(matching.critical_vector[d], left[d], left[d + 1], integral=field is None)
        cycles = Sparse.of(found)
        lifted = morse._lift(d, cycles._replace(rows=matching._critical_of(d)[cycles.rows]))
        return tuple(morse._named(lifted.modulo(field) if field else lifted, len(found)))

    morse = MorseComplex(matching)
    # Python would search the growing heap of tuples and dicts for cycles again and again.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return tuple(map(level, range(matching.complex.dim + 1)))
    finally:
        if collecting:
            gc.enable()
