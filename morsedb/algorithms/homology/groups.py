"""`homology`, and its result."""

from collections import Counter
from dataclasses import dataclass, replace
from dataclasses import field as dataclass_field
from numbers import Integral
from typing import Any

import numpy as np

from morsedb.algorithms.homology.choice import (
    lookahead_gradient,
    quick_gradient,
    through_a_good_gradient,
    unlisted_gradient,
)
from morsedb.algorithms.homology.computation import cycles_of, groups_of
from morsedb.algorithms.morse.chain_complex import through_sparse_matrices
from morsedb.algorithms.morse.named_chains import Chain, named_chains
from morsedb.algorithms.options import bare_field, parse_blocks
from morsedb.core import display
from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.complex import Complex, cells_of, chains_of, subcomplex_in
from morsedb.core.complexes.derived.subcomplexes import outside
from morsedb.core.complexes.knowledge import Groups
from morsedb.core.complexes.matrices import Matrices
from morsedb.core.errors import InputError
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.runtime import progress
from morsedb.core.runtime.memory import uncollected
from morsedb.core.runtime.threads import interruptible, on_cores
from morsedb.core.sparse import Sparse

_DEGREES = 10_000


@dataclass(frozen=True, kw_only=True, repr=False)
class Homology:
    """The homology groups of a complex in each degree, as `homology` returns them.

    `str` gives the groups in the usual notation, from degree 0 upward.

    Attributes
    ----------
    betti : tuple of int
        The rank of each group, or its dimension over a field. If only one degree was asked for, the other
        degrees hold None.
    torsion : tuple of tuple of int
        For each degree, the orders of the finite cyclic summands. Each order divides the next. Over a field
        there are none. If only one degree was asked for, the other degrees hold None.
    field : int or None
        The coefficients: None for the integers, 0 for the rationals, or a prime.
    generators : tuple of tuple of dict, or None
        If they were asked for, `generators[d]` has a cycle for each of the `betti[d]` free summands, and then
        a cycle for each order in `torsion[d]`. A cycle maps its cells to their coefficients.
    lengths : tuple of tuple of float, or None
        The length, area or volume of each generator, if short generators were asked for.
    shortest : bool or None
        Whether the short generators of H1 are proved to be a shortest basis.
    complex : Complex or None
        The complex in which the generators lie, if there are generators.
    reduced : bool
        Whether this is reduced homology.
    relative : bool
        Whether this is homology relative to a subcomplex.
    betti_minus_one : int
        The rank in degree -1. It is 1 for the reduced homology of the complex without vertices, and else 0.

    Examples
    --------
    >>> H = morsedb.homology(morsedb.generate.projective_plane())
    >>> H.betti, H.torsion
    ((1, 0, 0), ((), (2,), ()))
    >>> print(H)
    Z, Z/2, 0
    """

    betti: tuple[Any, ...]
    torsion: tuple[Any, ...]
    field: int | None = None
    generators: tuple[tuple[Chain, ...], ...] | None = None
    lengths: tuple[tuple[float, ...], ...] | None = None
    shortest: bool | None = None
    complex: Complex | None = dataclass_field(default=None, compare=False)
    reduced: bool = False
    relative: bool = False
    betti_minus_one: int = 0

    def __repr__(self) -> str:
        shown = [
            "betti",
            "torsion",
            "field",
            *filter(vars(self).get, ("reduced", "relative", "betti_minus_one")),
        ]
        return f"Homology({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    def __str__(self) -> str:
        names = group_names(self)
        if list(names) == list(range(len(self.betti))):
            return ", ".join(names.values()) or "0"
        return ", ".join(f"H{d} = {name}" for d, name in names.items())

    def _repr_html_(self) -> str:
        names, ranks = group_names(self), {-1: 1, **dict(enumerate(self.betti))}
        columns: dict[str, Any] = {"dim": names, "group": names.values(), "rank": map(ranks.get, names)}
        if self.generators is not None:
            columns["generators"] = [display.some_chains(self.generators[d] if d >= 0 else ()) for d in names]
        if self.lengths is not None:
            columns["lengths"] = [display.some_numbers(self.lengths[d] if d > 0 else ()) for d in names]
        title = "Relative homology" if self.relative else "Reduced homology" if self.reduced else "Homology"
        return display.table(
            f"{title} over {_ring(self.field)}", list(columns), zip(*columns.values(), strict=True)
        )


def homology(
    source: Complex | Matching,
    /,
    *,
    field: int | str | None = None,
    generators: bool | str = False,
    dim: int | None = None,
    reduced: bool = False,
    relative_to: Complex | str | None = None,
    blocks: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Homology:
    """Compute the homology groups of a complex. The result is exact at any size.

    Parameters
    ----------
    source : Complex or Matching
        A complex of any kind, or a chain complex. Give a matching to compute through that matching.
    field : int or str, optional
        The coefficients: None or "Z" for the integers, 0 or "Q" for the rationals, or a prime such as 2
        or "F2".
    generators : bool or str, optional
        True gives a cycle for each summand, and "short" gives short cycles. In H1 they are a shortest basis
        if `shortest` of the result is True.
    dim : int, optional
        The only degree to compute. This needs two boundary matrices, and can be far quicker.
    reduced : bool, optional
        Whether to compute reduced homology.
    relative_to : Complex or str, optional
        A subcomplex with the same labels, or "boundary" for the closure of the free faces.
    blocks : int, optional
        Read and reduce a mask in blocks of so many entries along each axis. Blocks give no generators and
        no relative homology.
    workers : int, optional
        The number of cores. By default all cores are used.
    scheduler : str, optional
        The address of a Dask cluster for the blocks.

    Returns
    -------
    Homology
        The Betti number and the torsion of each degree, and the generators if they were asked for.

    Examples
    --------
    >>> K = morsedb.generate.klein_bottle()
    >>> print(morsedb.homology(K))
    Z, Z + Z/2, 0
    >>> morsedb.homology(K, field=2).betti
    (1, 2, 1)
    >>> morsedb.homology(morsedb.generate.simplex(2), relative_to="boundary", dim=2).betti
    (None, None, 1)
    """
    complex = source.complex if isinstance(source, Matching) else source
    cells, characteristic, short = chains_of(complex), parse_field(field), wants_short(generators)
    _check(cells, short, dim, reduced, relative_to)
    dim, is_relative = None if dim is None else int(dim), relative_to is not None
    if spread := parse_blocks(
        blocks, workers, scheduler, generators=generators, relative_homology=is_relative
    ):
        from morsedb.algorithms.homology.from_blocks import groups_by_blocks

        betti, torsion = groups_by_blocks(cells, characteristic, spread)
        groups = Homology(betti=betti, torsion=torsion, field=characteristic, reduced=bool(reduced))
        return _only(_reduced(groups) if reduced else groups, dim)

    @on_cores(workers)
    def run() -> Homology:
        subcomplex = np.zeros(0, np.bool_) if relative_to is None else subcomplex_in(cells, relative_to)
        chains, numbers = outside(cells, subcomplex) if subcomplex.any() else (cells, None)
        groups, cycles = Homology(betti=(), torsion=(), field=characteristic), list[Sparse]()
        if cells.f_vector:
            find = lookahead_gradient if generators else unlisted_gradient
            is_given = isinstance(source, Matching) and numbers is None
            gradient = gradient_of(source) if is_given else find(chains)
            groups, cycles = _homology(chains, gradient, characteristic, bool(generators), dim)
        if numbers is not None:
            cycles = [degree._replace(rows=numbers[degree.rows]) for degree in cycles]
        if generators:
            groups = _with_generators(groups, complex, cycles, float(short))
        groups = replace(groups, reduced=bool(reduced), relative=is_relative)
        return _only(_reduced(groups) if reduced and numbers is None else groups, dim)

    with progress.task("Computing homology"):
        return interruptible(run)


def fairly_short(complex: Complex, effort: float) -> Homology:
    """The homology with short generators, for this share of the usual work."""
    cells = cells_of(complex)

    def run() -> Homology:
        groups, cycles = _homology(cells, lookahead_gradient(cells), None, True)
        return _with_generators(groups, complex, cycles, effort)

    return interruptible(run)


def integer_homology(cells: Cells, hint: Gradient | None = None) -> Homology:
    """The homology over the integers, which is computed once for each complex."""
    if (known := cells.known.homology) is None:
        return _homology(cells, quick_gradient(cells, hint), None, False)[0]
    return Homology(betti=known.betti, torsion=known.torsion)


def group_names(groups: Homology) -> dict[int, str]:
    """The name of the group in each degree that was computed, such as ``Z^2 + Z/2 + (Z/6)^5``."""
    ring = _ring(groups.field)
    names = {-1: ring} if groups.betti_minus_one else {}
    for d, (rank, torsion) in enumerate(zip(groups.betti, groups.torsion, strict=True)):
        if rank is not None:
            summands = [ring if rank == 1 else f"{ring}^{rank}"] if rank else []
            for order, count in Counter(torsion).items():
                summands += [f"Z/{order}"] * count if count < 3 else [f"(Z/{order})^{count}"]
            names[d] = " + ".join(summands) or "0"
    return names


def parse_field(field: int | str | None) -> int | None:
    if isinstance(field, str):
        field = bare_field(field)
        field = int(field) if field.isdecimal() else {"Z": None, "Q": 0}.get(field.upper(), field)
    if field is None:
        return None
    if isinstance(field, Integral) and 0 <= field < 2**63:
        from morsedb.algorithms.algebra.dense import is_prime

        if field == 0 or is_prime(int(field)):
            return int(field)
    raise InputError(f"the coefficients must be Z, Q or a prime below 2^63, not {field!r}")


def wants_short(generators: object) -> bool:
    if isinstance(generators, str) and generators != "short":
        raise InputError(f'generators must be True, False or "short", not {generators!r:.60}')
    return isinstance(generators, str)


def _ring(field: int | None) -> str:
    return {None: "Z", 0: "Q"}.get(field, f"F{field}")


def _check(cells: Cells, short: bool, dim: object, reduced: object, relative_to: object) -> None:
    if dim is not None and (
        isinstance(dim, bool) or not isinstance(dim, Integral) or not 0 <= int(dim) <= _DEGREES
    ):
        raise InputError(f"the degree must be a whole number from 0 to {_DEGREES:,}, not {dim!r:.60}")
    if reduced not in (True, False):
        raise InputError(f"reduced must be True or False, not {reduced!r:.60}")
    if short and (relative_to is not None or isinstance(cells, Matrices)):
        what = "a chain complex" if relative_to is None else "relative homology"
        raise InputError(f"the generators of {what} cannot be shortened: ask for plain generators")
    if reduced and isinstance(cells, Matrices):
        raise InputError(
            "a chain complex has no augmentation, and so no reduced homology: give the augmentation as its "
            "first matrix, which moves each degree up by one"
        )


def _reduced(groups: Homology) -> Homology:
    """Each generator of H0 is a vertex, and the reduced ones are their differences from the first."""
    if not groups.betti:
        return replace(groups, betti_minus_one=1)
    groups = replace(groups, betti=(groups.betti[0] - 1, *groups.betti[1:]))
    if groups.generators and groups.generators[0]:
        ([base], *others), *higher = groups.generators
        differences = tuple({base: (groups.field or 0) - 1, **vertex} for vertex in others)
        groups = replace(groups, generators=(differences, *higher))
    return replace(groups, lengths=groups.lengths and (groups.lengths[0][1:], *groups.lengths[1:]))


def _only(groups: Homology, dim: int | None) -> Homology:
    """The groups with None in the other degrees. They are padded up to a degree above the top."""
    if dim is None:
        return groups

    def kept(by_degree: tuple[Any, ...], beyond: object, other: object) -> tuple[Any, ...]:
        wanted = by_degree[dim] if dim < len(by_degree) else beyond
        return tuple(wanted if d == dim else other for d in range(max(len(by_degree), dim + 1)))

    return replace(
        groups,
        betti=kept(groups.betti, 0, None),
        torsion=kept(groups.torsion, (), None),
        generators=None if groups.generators is None else kept(groups.generators, (), ()),
        lengths=None if groups.lengths is None else kept(groups.lengths, (), ()),
        shortest=groups.shortest if dim == 1 else None,
    )


def _homology(
    cells: Cells, gradient: Gradient, field: int | None, generators: bool, only: int | None = None
) -> tuple[Homology, list[Sparse]]:
    """The groups; and with `generators`, cycles whose rows are cell numbers. With `only`, others are 0."""
    cycles: list[Sparse] = []
    if generators:
        groups, cycles = through_sparse_matrices(
            gradient.listed(), lambda morse: cycles_of(morse.around(only), field, only)
        )
    else:
        groups = through_a_good_gradient(
            gradient, lambda morse, may_fill: groups_of(morse.around(only), field, only, may_fill)
        )
    if only is not None:
        betti = tuple(rank * (d == only) for d, rank in enumerate(groups.betti))
        groups = Groups(betti, tuple(orders * (d == only) for d, orders in enumerate(groups.torsion)))
    elif field is None:
        # The lower bounds need not then make do with less.
        cells.known.homology = groups
    return Homology(betti=groups.betti, torsion=groups.torsion, field=field), cycles


def _with_generators(groups: Homology, complex: Complex, cycles: list[Sparse], effort: float) -> Homology:
    """The groups with these cycles as generators, shortened unless `effort` is 0."""
    cells, summands = chains_of(complex), list(zip(groups.betti, groups.torsion, strict=True))
    if effort:
        from morsedb.algorithms.homology.short.generators import shortened

        short = [
            shortened(cells, d, degree, *summands[d], groups.field, effort) for d, degree in enumerate(cycles)
        ]
        cycles = [degree.cycles for degree in short]
        shortest = all(degree.is_shortest for degree in short[1:2])
        groups = replace(groups, lengths=tuple(degree.lengths for degree in short), shortest=shortest)
    counts = [free + len(torsion) for free, torsion in summands]
    with uncollected():
        chains = tuple(tuple(named_chains(cells, *degree)) for degree in zip(cycles, counts, strict=True))
    return replace(groups, generators=chains, complex=complex)
