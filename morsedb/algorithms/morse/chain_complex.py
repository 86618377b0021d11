"""The Morse complex of a gradient, as a graded chain complex. Its matrices are computed when asked for."""

from collections.abc import Callable
from typing import Self, TypeVar

import numpy as np

from morsedb.algorithms.algebra.budget import ENDLESS, Budget
from morsedb.algorithms.morse.boundary import Arithmetic, sum_paths
from morsedb.algorithms.morse.chain_maps import LIFT, PROJECT, PROJECT_BOUNDARY, ChainMaps
from morsedb.algorithms.morse.large_integers import from_residues
from morsedb.core.chains import DenseError, Generators, GradedChainComplex
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.gradients.walks import tails_between
from morsedb.core.incidence import ListedField, VectorField
from morsedb.core.sparse import ZERO, Columns, Sparse
from morsedb.core.types import Array, Longs, Mask
from morsedb.core.values.values import Values

R = TypeVar("R")
# One pass keeps a vector over the critical facets for each tail. On a surface of high genus that is
# quadratic, while there are few critical cells above to push down one at a time.
_LOPSIDED = 16
# A matrix counts as sparse if it takes no more additions than so many passes over the interface.
_PASSES = 16
_ALWAYS = 20_000_000  # additions that path counts may take on top of that
# The limits within which a boundary is computed as a dense matrix from the start.
_FEW_ROWS, _FEW_ENTRIES, _NARROW_WORK = 128, 10_000, 500_000


class MorseChainComplex(GradedChainComplex):
    """The generators are the critical cells of `field`. Their grades come from values, if there are any."""

    def __init__(self, field: VectorField, generators: list[Generators], may_refuse: bool = False) -> None:
        """Unless it `may_refuse`, `boundary` never raises `DenseError`."""
        super().__init__(generators, {})
        self.field, self._may_refuse, self._maps = field, may_refuse, ChainMaps(field)

    @classmethod
    def of(cls, gradient: Gradient) -> Self:
        """Ungraded, with the critical cells in the order of their numbers."""
        ids = map(gradient.critical_ids, range(len(gradient.critical_vector)))
        return cls(gradient.field, list(map(Generators.ungraded, ids)), gradient.is_listed)

    @classmethod
    def graded(cls, gradient: Gradient, values: Values) -> Self:
        """The same with grades, and with the ids that `values` has."""
        gradient = values.in_own_ids(gradient)
        return cls.of_field(gradient.field, values, list(map(gradient.critical_ids, range(values.top + 1))))

    @classmethod
    def of_field(cls, field: VectorField, values: Values, critical: list[Longs] | None = None) -> Self:
        """The same for a field that is not verified yet. By default its `critical` cells ascend by id."""
        return cls(field, [Generators(ids, values.grades_of(ids)) for ids in critical or field.critical()])

    def boundary(self, d: int, columns: Mask | None = None, *, if_sparse: bool = False) -> Sparse:
        if not 0 < d <= self.top:
            return ZERO
        if d == 1 and self.sizes[0] == 1 and not self.field.has_coefficients:
            return ZERO  # both ends flow to the only vertex
        chosen = np.arange(self.sizes[d]) if columns is None else columns.nonzero()[0]
        if if_sparse and self._may_refuse:
            limited = Arithmetic(budget=_PASSES * self.field.incidence_count(d))
            try:
                return self._matrix(d, chosen, limited, large=False)
            except DenseError:
                sources = self.generators[d].ids[chosen]
                if not self.field.has_coefficients or len(tails_between(self.field, d, sources, None)):
                    raise
            # No pair is left to drop. The entries of a chain complex can be large of themselves.
            matrix = self._matrix(d, chosen, Arithmetic(), large=True)
            return matrix._replace(values=matrix.values.astype(np.int64))
        return self._matrix(d, chosen, Arithmetic(), large=True)

    def narrow_boundary(self, d: int, columns: Mask, budget: Budget) -> Array | None:
        """These columns as the rows of a dense matrix, if the boundary has few rows and is likely to fill."""
        if not 1 < d <= self.top or not isinstance(self.field, ListedField) or self.field.has_coefficients:
            return None
        sources, targets = self.generators[d].ids[columns], self.generators[d - 1].ids
        entries, incidences = len(sources) * len(targets), self.field.incidence_count(d)
        if len(targets) > _FEW_ROWS or not max(_FEW_ENTRIES, incidences // 4) <= entries:
            return None
        if (work := incidences * len(targets) // 64) > min(budget.left, _NARROW_WORK):
            return None
        from morsedb.algorithms.morse.narrow import narrow_boundary

        budget.charge(work)
        return narrow_boundary(self.field, d, sources, targets)

    def dense_boundary(self, d: int, columns: Mask, modulus: int, budget: Budget) -> Array | None:
        """A dense matrix with the rank and the invariant factors of these columns: see `schur_complement`."""
        from morsedb.algorithms.algebra.substitution import schur_complement

        assert isinstance(self.field, ListedField)
        hasse, partner = self.field
        sources, targets = self.generators[d].ids[columns], self.generators[d - 1].ids
        tails = tails_between(self.field, d, sources, targets)
        rows, facets = np.append(partner[tails], sources), np.append(tails, targets)
        matrix = hasse.interface(d)[rows - hasse.offsets[d]][:, facets - hasse.offsets[d - 1]]
        return schur_complement(matrix, len(tails), modulus, budget)

    def around(self, degree: int | None) -> Self:
        """Only the generators that the homology of one degree depends on. None stands for all degrees."""
        if degree is None:
            return self
        none = Generators.ungraded(np.empty(0, np.int64))
        kept = [part if abs(d - degree) <= 1 else none for d, part in enumerate(self.generators)]
        return type(self)(self.field, kept, self._may_refuse)

    def path_counts(self, d: int, *, if_sparse: bool = False) -> Sparse:
        """The boundary without signs. With `if_sparse`, `DenseError` if that could exhaust time or memory."""
        budget = _PASSES * self.field.incidence_count(d) + _ALWAYS if if_sparse else ENDLESS
        return self._matrix(d, np.arange(self.sizes[d]), Arithmetic(signed=False, budget=budget), large=True)

    def columns(self, d: int, columns: Longs, rows: Longs, prime: int) -> Columns:
        # Neighbours share their paths, so they are taken in the order in which they lie.
        is_wanted = np.zeros(self.sizes[d], np.bool_)
        is_wanted[columns] = True
        sources, targets = self.generators[d].ids[is_wanted], self.generators[d - 1].ids[rows]
        matrix = sum_paths(self.field, d, sources, targets, Arithmetic(prime))
        if matrix is None:
            raise DenseError(d)
        return matrix.take(np.cumsum(is_wanted, dtype=np.int32)[columns] - 1)

    def lift(self, d: int, chains: Sparse, prime: int = 0) -> Sparse:
        """The chains of cells, by id, that these chains of generators stand for. Cycles lift to cycles."""
        chains = chains._replace(rows=self.generators[d].ids[chains.rows])
        if d == 0 or len(chains.rows) == 0:
            return chains
        return self._maps.apply(LIFT, d, chains, prime)

    def project(self, d: int, chains: Sparse) -> Sparse:
        """Where the gradient carries these chains of d-cells. The rows are ids, in the result too."""
        return self._maps.apply(PROJECT, d + 1, chains, 0)

    def __reduce__(self) -> tuple[type[Self], tuple[object, ...]]:
        return type(self), (self.field, self.generators, self._may_refuse)

    def _matrix(self, d: int, chosen: Longs, arithmetic: Arithmetic, *, large: bool) -> Sparse:
        """`DenseError` once the budget is spent, or if integers grow large and may not."""
        sources, below = self.generators[d].ids[chosen], self.generators[d - 1]
        if len(sources) == 0 or len(below.ids) == 0:
            return ZERO

        def modulo(modulus: int) -> Sparse | None:
            ring = arithmetic._replace(modulus=modulus)
            if len(below.ids) <= _LOPSIDED * len(sources):
                columns = sum_paths(self.field, d, sources, below.ids, ring)
                return columns and columns.entries(chosen)
            images = self._maps.apply_within(
                PROJECT_BOUNDARY, d, Sparse(chosen, sources, np.ones_like(chosen)), ring
            )
            return images and images._replace(rows=below.indices(images.rows))

        if matrix := modulo(0) or (large and from_residues(self.field, d, sources, modulo)):
            return matrix
        raise DenseError(d)


def through_sparse_matrices(gradient: Gradient, work: Callable[[MorseChainComplex], R]) -> R:
    """The result of `work` on the Morse complex of `gradient`, or of fewer of its pairs.

    Following a gradient is elimination in an order that takes no care over fill. An interface where
    that goes badly loses its pairs, which leaves the sparse matrix of its cells.
    """
    while True:
        try:
            return work(MorseChainComplex.of(gradient))
        except DenseError as error:
            partner, tails = gradient.partner.copy(), gradient.tails(error.degree - 1)
            partner[partner[tails]] = partner[tails] = -1
            gradient = Gradient(gradient.hasse, partner)
