"""Check a morsedb certificate: a Morse matching of a complex, and a lower bound for all its matchings.

    python checker.py proof.json        exits with 0 if the certificate holds, and 1 if not

This file needs Python 3.11 and nothing else, and may be copied. It trusts nothing in the certificate.
Cells are numbered from 1 in the order in which the steps name them. An "interface" d holds the pairs of a
(d-1)-cell and a d-cell. Each function says why what it checks is a proof.
"""

import heapq
import json
import math
import os
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cache
from itertools import combinations
from typing import Any

Cell = tuple[int | str, ...]
Matrix = tuple[tuple[int, ...], ...]
KEYS = "format version kind critical_vector lower_bound unproved_bound facets steps moduli cores groups"


class RefusalError(Exception):
    """Why the certificate does not hold."""


def require(condition: object, fault: str) -> None:
    if not condition:
        raise RefusalError(fault)


def simplex_boundary(cell: Cell) -> tuple[int, dict[Cell, int]]:
    """The dimension of a simplex, and its facets with their signs."""
    faces = {cell[:j] + cell[j + 1 :]: (-1) ** j for j in range(len(cell))}
    return len(cell) - 1, faces if len(cell) > 1 else {}


def cube_boundary(cell: Cell) -> tuple[int, dict[Cell, int]]:
    """The dimension of a cube, and its facets with their signs. Corner i lies at the binary digits of i."""
    require(len(cell).bit_count() == 1, f"{cell!a:.200} is no cube")
    dim = len(cell).bit_length() - 1
    sides = [(k, s) for k in range(dim) for s in (0, 1)]
    return dim, {tuple(v for i, v in enumerate(cell) if i >> k & 1 == s): (-1) ** (k + s) for k, s in sides}


BOUNDARIES = {"simplicial": simplex_boundary, "cubical": cube_boundary}
KINDS = [*BOUNDARIES, "cellular"]  # a cellular complex lists the facets of each cell


def regular_cells(cells: list[Cell], boundaries: list[Any]) -> dict[Cell, tuple[int, dict[Cell, int]]]:
    """The dimension of each cell, and its facets with signs under which the boundary of a boundary is 0.

    Each boundary must be like a sphere. Up to dimension 3 that makes the cell a ball.
    """
    require(
        type(boundaries) is list and len(boundaries) == len(cells), "there is not one boundary for each cell"
    )
    dims: dict[int, int] = {}
    down: dict[int, dict[int, int]] = {}
    for i in sorted(range(1, len(cells) + 1), key=lambda i: len(cells[i - 1])):  # a face has fewer vertices
        facets, name = boundaries[i - 1], f"the cell {cells[i - 1]!a:.200}"
        are_known = type(facets) is list and all(type(f) is int and f in dims for f in facets)
        require(
            are_known and len(set(facets)) == len(facets),
            f"the facets of {name} are not distinct smaller cells",
        )
        require(len({dims[f] for f in facets}) <= 1, f"the facets of {name} differ in dimension")
        vertices = {v for f in facets for v in cells[f - 1]} or {cells[i - 1][0]}
        require(vertices == set(cells[i - 1]), f"{name} has other vertices than its facets")
        dims[i] = dims[facets[0]] + 1 if facets else 0
        require(dims[i] != 1 or len(facets) == 2, f"{name} is an edge without two ends")
        down[i] = (
            cancelling_signs(facets, down, name) if dims[i] > 1 else dict(zip(facets, (1, -1), strict=False))
        )
        require(
            dims[i] < 3 or has_sphere_homology(dims[i], facets, down),
            f"the boundary of {name} lacks the homology of a sphere",
        )
    return {cells[i - 1]: (dims[i], {cells[f - 1]: sign for f, sign in down[i].items()}) for i in dims}


def cancelling_signs(facets: list[int], down: dict[int, dict[int, int]], name: str) -> dict[int, int]:
    """Facets must meet in pairs in ridges, be connected through ridges, and cancel in each."""
    above = defaultdict(list)
    for facet in facets:
        for ridge in down[facet]:
            above[ridge].append(facet)
    require(all(len(pair) == 2 for pair in above.values()), f"a ridge of {name} is not in two of its facets")
    signs, reached = {facets[0]: 1}, facets[:1]
    for facet in reached:
        for ridge, sign in down[facet].items():
            other = sum(above[ridge]) - facet
            reached += [other] * (other not in signs)
            wanted = -signs[facet] * sign * down[other][ridge]
            require(signs.setdefault(other, wanted) == wanted, f"the boundary of {name} is not orientable")
    require(len(signs) == len(facets), f"the boundary of {name} is in several pieces")
    return signs


def has_sphere_homology(dim: int, facets: list[int], down: dict[int, dict[int, int]]) -> bool:
    """Less one facet, an oriented boundary must be acyclic over Z: the ranks add up, and there is no torsion.

    Independent vectors leave no torsion just if the rows of their matrix span the whole lattice.
    """
    if dim == 3:  # a handle or a pinched vertex would lower the Euler characteristic
        edges = {edge for facet in facets for edge in down[facet]}
        return len(facets) - len(edges) + len({vertex for edge in edges for vertex in down[edge]}) == 2
    level, count, ranks = set(facets[1:]), 0, 0
    while level:
        above = defaultdict(set)
        for cell in level:
            for face in down[cell]:
                above[face].add(cell)
        free = [face for face, cells in above.items() if len(cells) == 1]
        for face in free:  # collapses change no homology, and spare nearly all the elimination
            if len(above.get(face, ())) == 1:
                level.remove(cell := above.pop(face).pop())
                for other in down[cell].keys() - {face}:
                    above[other].remove(cell)
                    free += [other] * (len(above[other]) == 1)
        basis = echelon(dict(down[cell]) for cell in sorted(level))
        if any(abs(vector[pivot]) > 1 for pivot, vector in basis.items()):
            rows: dict[int, dict[int, int]] = defaultdict(dict)
            for pivot, vector in basis.items():
                for i, x in vector.items():
                    rows[i][pivot] = x
            if any(abs(row[pivot]) > 1 for pivot, row in echelon(rows.values()).items()):
                return False
        level, count, ranks = set(above), count + len(level), ranks + len(basis)
    return count == 2 * ranks + 1


def echelon(vectors: Iterable[dict[int, int]]) -> dict[int, dict[int, int]]:
    """A basis of the lattice that the vectors span, by their first indices. It is Euclid's algorithm."""
    basis: dict[int, dict[int, int]] = {}
    for vector in vectors:
        while vector and (other := basis.setdefault(pivot := min(vector), vector)) is not vector:
            factor = vector[pivot] // other[pivot]
            vector = {i: x for i in vector | other if (x := vector.get(i, 0) - factor * other.get(i, 0))}
            if pivot in vector:
                basis[pivot], vector = vector, other
    return basis


class CellPoset:
    """The cells that the steps name, which must be the facets and all their faces."""

    def __init__(self, kind: str, facets: list[Any], steps: list[Any], boundaries: Any) -> None:
        require(kind in KINDS, f"the kind {kind!a:.60} is neither {' nor '.join(KINDS)}")
        named = [cell for step in steps for cell in step]
        require(named and all(type(cell) is list and cell for cell in named + facets), "a cell is no list")
        require(
            {type(v) for cell in named + facets for v in cell} <= {int, str}, "a label is of no known type"
        )
        require(all(len(set(cell)) == len(cell) for cell in named), "a cell repeats a vertex")
        require(len(set(map(frozenset, named))) == len(named), "a cell is removed twice")
        number = {tuple(cell): i for i, cell in enumerate(named, 1)}
        self.levels: dict[int, list[int]] = defaultdict(list)
        self.down: dict[int, dict[int, int]] = {}  # the facets of each cell, with their signs
        self.up: dict[int, list[int]] = {i: [] for i in number.values()}
        boundary_of = BOUNDARIES.get(kind) or regular_cells(list(number), boundaries).__getitem__
        for cell, i in number.items():
            dim, boundary = boundary_of(cell)
            require(all(face in number for face in boundary), f"a face of {cell!a:.200} is never removed")
            self.levels[dim].append(i)
            self.down[i] = {number[face]: sign for face, sign in boundary.items()}
            for face in self.down[i]:
                self.up[face].append(i)
        maximal = {cell for cell, i in number.items() if not self.up[i]}
        require(maximal == set(map(tuple, facets)), "the facets are not the maximal cells of the steps")
        self.f_vector = [len(self.levels[d]) for d in range(len(self.levels))]
        self.dim = {i: d for d, level in self.levels.items() for i in level}


def replay_steps(K: CellPoset, steps: list[Any]) -> tuple[list[int], set[int]]:
    """Each step removes a maximal cell as critical, or a free face and its cofacet. So no path is a cycle.

    Returns the critical vector and the free faces.
    """
    left = {cell: len(cofacets) for cell, cofacets in K.up.items()}
    critical, free, last = [0] * len(K.f_vector), set(), 0
    for n, step in enumerate(steps, 1):
        last += len(step)
        if len(step) == 1:
            critical[K.dim[last]] += 1
        else:
            require(len(step) == 2 and last - 1 in K.down[last], f"step {n} is no face with its cofacet")
            free.add(last - 1)
        for cell in range(last, last - len(step), -1):
            require(left[cell] == 0, f"step {n} removes a face of a cell that is still there")
            for face in K.down[cell]:
                left[face] -= 1
    return critical, free


def rank(vectors: list[dict[int, int]], modulus: int) -> int:
    """The rank modulo a prime factor of the modulus. If every pivot can be inverted, all factors agree."""
    require(type(modulus) is int and modulus > 1, "a modulus is no integer above 1")
    basis: dict[int, dict[int, int]] = {}
    for given in vectors:
        vector, indices = dict(given), sorted(given)
        while indices:
            if not (entry := vector[pivot := heapq.heappop(indices)] % modulus):
                continue
            if pivot not in basis:
                if (divisor := math.gcd(entry, modulus)) > 1:
                    return rank(vectors, divisor)
                scale = pow(entry, -1, modulus)
                basis[pivot] = {i: x * scale % modulus for i, x in vector.items() if x % modulus}
                break
            for i, x in basis[pivot].items():
                if i not in vector:
                    heapq.heappush(indices, i)
                vector[i] = vector.get(i, 0) - entry * x
    return len(basis)


def limit_by_homology(K: CellPoset, d: int, modulus: int, free: set[int]) -> int:
    """The pairs of any matching form a triangular minor of the boundary matrix, so its rank limits them.

    As the boundary of a boundary is 0, that of a free face is spanned by those of the cells removed later.
    """
    cells = [cell for cell in K.levels[d] if cell not in free]
    return rank([K.down[cell] for cell in sorted(cells, key=lambda cell: cell - 1 not in free)], modulus)


def forced_by_cores(K: CellPoset, cores: list[list[int]]) -> Counter[int]:
    """Maximal cells can only be paired with facets. If all in a core were, a path would go on for ever."""
    cells = [cell for core in cores for cell in core]
    require(len(set(cells)) == len(cells), "the cores overlap")
    for core in cores:
        require(len({K.dim[cell] for cell in core}) == 1, "a core is not of one dimension")
        require(not any(K.up[cell] for cell in core), "a cell of a core is not maximal")
        uses = Counter(face for cell in core for face in K.down[cell])
        require(1 not in uses.values(), "a core has a free face")
    return Counter(K.dim[core[0]] for core in cores)


def limit_by_group(K: CellPoset, d: int, witness: dict[str, Any]) -> int:
    """The cells on one side of the interface are letters, and so are any numbers beyond the last cell.

    Each cell on the other side has a word that reads its neighbours once. In the group G that these present,
    every pair of a matching eliminates a letter. So pairs <= letters - (the generators that G needs).
    G maps onto the free product of a free group and some groups of matrices, whose needs add up (Grushko).
    """
    word_dim, letter_dim = {"primal": (d, d - 1), "dual": (d - 1, d)}[witness["side"]]
    neighbours = K.down if word_dim == d else K.up
    words = dict(witness["words"])
    require(sorted(words) == K.levels[word_dim], "the words are not those of one dimension's cells")
    for cell, word in words.items():
        read = sorted(abs(x) for x in word if abs(x) <= len(K.dim))
        require(read == sorted(neighbours[cell]), f"the word of cell {cell} is not its neighbours, once each")
    letters = {abs(x) for word in words.values() for x in word} | set(K.levels[letter_dim])
    image = Homomorphism(letters, witness["factors"], witness["moves"])
    require(not any(map(image.of, words.values())), "a word does not map to the identity")
    trivial = [x for x in letters if not image.of([x])]
    return len(letters) - forest_size(words.values(), trivial) - image.needs


def forest_size(words: Iterable[list[int]], edges: list[int]) -> int:
    """Join the letters into a graph in which each word is a closed walk. Then G = F * G', where F is free on
    the edges of any forest, and G' is G with those set to 1. The head of x is called x, and its tail -x."""
    parent: dict[int, int] = {}

    def root(end: int) -> int:
        while (above := parent.get(end, end)) != end:
            parent[end] = parent.get(above, above)
            end = above
        return end

    def join(a: int, b: int) -> bool:
        a, b = root(a), root(b)
        parent[a] = b
        return a != b

    for word in words:
        for i, x in enumerate(word):
            join(word[i - 1], -x)
    return sum(join(x, -x) for x in edges)


class Homomorphism:
    """From words onto a free product. A matrix [A | B], with A square, stands for [[A, B], [0, I]]."""

    def __init__(self, letters: set[int], factors: list[Any], moves: list[Any]) -> None:
        self.values: dict[int, list[tuple[int, Matrix]]] = {}  # a letter that is not here maps to 1
        self.factors: list[tuple[int, Matrix]] = []  # the modulus and the identity of each
        given = [x for factor in factors for x, _, _ in factor["generators"]]
        require(len(set(given)) == len(given) and set(given) <= letters, "a letter is unknown, or set twice")
        self.needs = sum(self.add_factor(factor["modulus"], factor["generators"]) for factor in factors)
        for x, word in moves:  # such a move can be undone, so the letters still generate all
            require(x in letters and letters.issuperset(map(abs, word)), "a move has an unknown letter")
            require(list(map(abs, word)).count(x) == 1, "a move does not hold its letter once")
            self.values[x], self.values[-x] = self.of(word), self.of([-y for y in reversed(word)])

    def add_factor(self, modulus: int, generators: list[Any]) -> int:
        """Returns generators that it needs: two if it is not abelian. And as MN - I = M(N - I) + (M - I), the
        rows of M - I span the same space for every generating set, to which each M adds n at most."""
        n, width = len(generators[0][1]), len(generators[0][1][0])
        one = tuple(tuple(int(i == j) for j in range(width)) for i in range(n))
        self.factors.append((modulus, one))
        for x, matrix, inverse in generators:
            for letter, rows in ((x, matrix), (-x, inverse)):
                require(n <= width and list(map(len, rows)) == [width] * n, "a matrix has the wrong shape")
                require(all(type(entry) is int for row in rows for entry in row), "an entry is no integer")
                reduced = tuple(tuple(entry % modulus for entry in row) for row in rows)
                self.values[letter] = [(len(self.factors) - 1, reduced)]
            require(not self.of([x, -x]), "a matrix is given a wrong inverse")
        moved = [
            {j: a - (i == j) for j, a in enumerate(row)} for g in generators for i, row in enumerate(g[1])
        ]
        needs = -(-rank(moved, modulus) // n)
        pairs = combinations([x for x, _, _ in generators], 2)
        return 2 if needs < 2 and any(self.of([x, y, -x, -y]) for x, y in pairs) else needs

    def of(self, word: list[int]) -> list[tuple[int, Matrix]]:
        """The normal form, which is empty for the identity."""
        form: list[tuple[int, Matrix]] = []
        for factor, matrix in (syllable for x in word for syllable in self.values.get(x, ())):
            modulus, one = self.factors[factor]
            merged = times(form.pop()[1], matrix, modulus) if form and form[-1][0] == factor else matrix
            form += [(factor, merged)] * (merged != one)
        return form


@cache
def times(left: Matrix, right: Matrix, modulus: int) -> Matrix:
    n, columns = len(left), list(enumerate(zip(*right, strict=True)))
    return tuple(
        tuple(
            (sum(row[k] * column[k] for k in range(n)) + row[j] * (j >= n)) % modulus for j, column in columns
        )
        for row in left
    )


def lower_bound(K: CellPoset, proof: dict[str, Any], free: set[int]) -> tuple[int, list[str]]:
    """The cells left when each interface, from the lowest up, takes as many pairs as it may; and why.

    One pair fewer in an interface makes room for at most one more in the next, so no matching does better.
    """
    moduli = enumerate(proof["moduli"], 1)
    require(len(proof["moduli"]) == len(K.f_vector) - 1, "there is not one modulus for each interface")
    limits = {d: limit_by_homology(K, d, modulus, free) for d, modulus in moduli}
    by_homology = dict(limits)
    for witness in proof["groups"]:
        require((d := witness["interface"]) in limits, "a group belongs to no interface")
        limits[d] = min(limits[d], limit_by_group(K, d, witness))
    forced, pairs = forced_by_cores(K, proof["cores"]), [0]
    for d, limit in limits.items():
        pairs.append(min(limit, K.f_vector[d - 1] - forced[d - 1] - pairs[-1], K.f_vector[d] - forced[d]))
    arguments = ["the Morse inequalities"] + ["a part with no free face"] * bool(forced)
    arguments += ["the number of generators that a group of the complex needs"] * (limits != by_homology)
    return sum(K.f_vector) - 2 * sum(pairs), arguments


def check(proof: dict[str, Any]) -> dict[str, Any]:
    require(type(proof) is dict and proof.get("format") == "morsedb certificate", "this is no certificate")
    require(proof["version"] == 1, "this checker reads version 1 alone")
    keys = KEYS + " boundaries" * (is_cellular := proof.get("kind") == "cellular")
    require(sorted(proof) == sorted(keys.split()), f"the keys must be: {keys}")
    K = CellPoset(proof["kind"], proof["facets"], proof["steps"], proof.get("boundaries"))
    critical, free = replay_steps(K, proof["steps"])
    require(critical == proof["critical_vector"], f"the steps give the critical vector {critical}")
    bound, arguments = lower_bound(K, proof, free)
    total, claim = sum(critical), proof["unproved_bound"]
    require(proof["lower_bound"] <= bound, f"the witnesses give a lower bound of only {bound}")
    require(claim is None or claim <= total, "the matching itself refutes the unproved bound")
    given = "cells form" if proof["kind"] == "cellular" else "facets span"
    proved = [
        f"The {given} a {proof['kind']} complex with the f-vector {K.f_vector}.",
        f"It has a Morse matching with the critical vector {critical}, {total} in all.",
        f"None of its Morse matchings has fewer critical cells than {bound}.",
        f"The proof of this bound uses {', and '.join(arguments)}.",
    ] + ["So this matching is optimal."] * (bound == total)
    not_proved = ["That this matching is optimal."] * (bound < total)
    if claim is not None and claim > bound:
        not_proved.append(f"The lower bound of {claim} that a solver reported: it has no witness.")
    if is_cellular and len(K.f_vector) > 4:
        not_proved.append(
            "That each cell is a ball, on which any claim on the homotopy type rests: "
            "from dimension 4, only the homology of a cell's boundary is tested."
        )
    given = "cells and their boundaries" if is_cellular else "facets"
    not_proved.append(f"That the {given} are those of the complex you have in mind: compare them.")
    numbers = {"f_vector": K.f_vector, "critical_vector": critical, "lower_bound": bound}
    return {"holds": True, **numbers, "optimal": bound == total, "proved": proved, "not_proved": not_proved}


def verify(text: bytes) -> dict[str, Any]:
    """The statements that a certificate proves, or "holds" false and its first fault."""

    def no_fraction(number: str) -> None:
        raise RefusalError(f"{number:.40} is no integer")

    def no_repeats(items: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(items)) == len(items), "a key is repeated")
        return dict(items)

    try:
        return check(
            json.loads(
                text, parse_float=no_fraction, parse_constant=no_fraction, object_pairs_hook=no_repeats
            )
        )
    except (json.JSONDecodeError, UnicodeDecodeError):
        return {"holds": False, "fault": "this is no certificate, nor whole and unpacked JSON"}
    except RefusalError as error:
        return {"holds": False, "fault": str(error)}
    except (ArithmeticError, LookupError, RecursionError, TypeError, ValueError) as error:
        return {"holds": False, "fault": f"it is malformed ({type(error).__name__}: {str(error)!a:.200})"}


def report(result: dict[str, Any]) -> str:
    if not result["holds"]:
        return f"The certificate does not hold: {result['fault']}. Nothing is proved."
    return "\n  ".join(["Proved:", *result["proved"]]) + "\n  ".join(["\nNot proved:", *result["not_proved"]])


if __name__ == "__main__":
    if len(sys.argv) != 2 or not os.path.isfile(sys.argv[1]):
        sys.exit("usage: python checker.py FILE, where FILE is a certificate that exists")
    with open(sys.argv[1], "rb") as file:
        print(report(outcome := verify(file.read())))
    sys.exit(0 if outcome["holds"] else 1)
