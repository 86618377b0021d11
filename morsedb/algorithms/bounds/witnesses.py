"""What a lower bound rests on, in the terms of a certificate. docs/certificates.md has the format."""

from itertools import pairwise
from typing import Any

import numpy as np
from flint import nmod_mat

from morsedb.algorithms.algebra.dense import ints, small_divisor
from morsedb.algorithms.bounds.cocycles import cocycles
from morsedb.algorithms.bounds.cores import cores
from morsedb.algorithms.bounds.fundamental_group import FreeFactor, GroupBound
from morsedb.algorithms.bounds.homology_bound import homology_bound
from morsedb.algorithms.bounds.lower import Bound
from morsedb.algorithms.bounds.presentation_complexes import Relators
from morsedb.algorithms.bounds.presentations import renamed, solved
from morsedb.core.complexes.cells import Cells
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.types import Array, Longs


def witnesses(cells: Cells, gradient: Gradient, bound: Bound, numbers: Longs) -> dict[str, Any]:
    """The moduli, cores and groups of a certificate. `numbers` has the certificate's number for each cell."""
    torsion = homology_bound(cells, gradient).torsion[:-1]
    return {
        # The first invariant factor divides the others, so its primes lower the rank most.
        "moduli": [small_divisor(factors[0]) if factors else 2 for factors in torsion],
        "cores": [numbers[core].tolist() for core in cores(cells.hasse)] if any(bound.forced) else [],
        "groups": [_group(group, numbers, cells) for group in bound.groups],
    }


def _group(group: GroupBound, numbers: Longs, cells: Cells) -> dict[str, Any]:
    complex = group.complex
    numbers = np.append(numbers, np.arange(len(numbers), complex.size) + 1)
    letters = (np.sign(complex.letters) * numbers[np.abs(complex.letters) - 1]).tolist()
    words = [letters[a:b] for a, b in pairwise(complex.ptr.tolist())]
    names = numbers[complex.generators].tolist()
    moves = [(names[letter - 1], renamed(word, names)) for letter, word in reversed(group.moves)]
    pairs = zip(numbers[complex.paired].tolist(), complex.faces.tolist(), strict=False)
    return {
        "interface": complex.dim,
        "side": "primal" if complex.first_face == cells.hasse.offsets[complex.dim] else "dual",
        "factors": [_factor(factor, names) for factor in group.factors],
        "moves": moves + [(letter, [letter, *solved(words[face], letter)]) for letter, face in pairs],
        "words": list(zip(numbers[complex.first_face :][: len(words)].tolist(), words, strict=True)),
    }


def _factor(factor: FreeFactor, names: list[int]) -> dict[str, Any]:
    """The modulus, and each generator's matrix with its values under all cocycles beside it."""
    _, prime, matrices = factor.representation
    inverses = np.array([ints(nmod_mat(matrix, prime).inv()) for matrix in matrices.tolist()])
    values = cocycles(Relators.of(factor.relators), matrices, inverses, prime)
    shifts = values.reshape(*matrices.shape[:2], -1)

    def beside(square: Array, shifts: Array) -> Any:
        return (np.concatenate([square, shifts], axis=2) % prime).tolist()

    both = beside(matrices, shifts), beside(inverses, -inverses @ shifts)
    return {
        "modulus": prime,
        "generators": list(zip(renamed(factor.letters, names), *both, strict=True)),
    }
