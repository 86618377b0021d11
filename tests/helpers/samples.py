"""Small complexes with known properties, and the corpus."""

import random
from itertools import combinations, permutations

import numpy as np
from hypothesis import strategies as st
from support import CORPUS, facet_lists

import morsedb
from morsedb import SimplicialComplex, generate

build = SimplicialComplex.from_facets
DIAMONDS = 70


def random_pure(vertices, dim, count, seed):
    return build(random.Random(seed).sample(list(combinations(range(vertices), dim + 1)), count))


def complexes():
    """Arbitrary ones, and dense pure ones, which are where cycles and torsion arise."""
    seeds = st.integers(0, 10**6)
    return st.one_of(
        facet_lists().map(build),
        st.builds(random_pure, st.just(7), st.just(2), st.integers(10, 24), seeds),
        st.builds(random_pure, st.just(8), st.just(3), st.integers(15, 45), seeds),
    )


def relabelled(K, seed):
    labels = dict(zip(K.vertices, random.Random(seed).sample(K.vertices, len(K.vertices)), strict=True))
    return build([[labels[v] for v in facet] for facet in K.facets()])


def from_corpus(name, relabel=None):
    K = morsedb.read(CORPUS / name)
    return K if relabel is None else relabelled(K, relabel)


def presentation_complex(*relators):
    """A 2-complex with this fundamental group. Relators are words such as 'abAB'."""
    triangles = []
    for k, word in enumerate(relators):
        rim = [
            v for x in word for v in ["*", *[f"{x.lower()}1", f"{x.lower()}2"][:: 1 if x.islower() else -1]]
        ]
        ring = [f"ring{k}.{i}" for i in range(len(rim))]
        for i in range(len(rim)):
            triangles += [(rim[i - 1], rim[i], ring[i]), (rim[i - 1], ring[i - 1], ring[i])]
            triangles.append((ring[i - 1], ring[i], f"centre{k}"))
    return build(triangles)


def glued(first, second, shared):
    """The union, with the first `shared` vertices of a facet of each identified."""
    a, b = first.facets()[0], second.facets()[0]
    rename = {v: f"y{v}" for v in second.vertices} | {b[i]: f"x{a[i]}" for i in range(shared)}
    return build(
        [[f"x{v}" for v in f] for f in first.facets()] + [[rename[v] for v in f] for f in second.facets()]
    )


def doubling_tower(height):
    """Mapping cylinders of double covers of a circle, end to end: H1 is Z/2^height."""
    letters = [chr(0x4E00 + i) for i in range(height + 1)]
    triangles = []
    for k in range(height):
        outer, inner = ([f"{letter}{i}" for i in range(3)] for letter in letters[k : k + 2])
        cover = [f"cover{k}.{i}" for i in range(6)]
        for i in range(6):
            triangles += [(inner[i % 3], inner[(i + 1) % 3], cover[i])]
            triangles += [(cover[i], cover[(i + 1) % 6], inner[(i + 1) % 3])]
            triangles += [(cover[i], cover[(i + 1) % 6], outer[i // 2])]
        triangles += [(outer[i - 1], outer[i], cover[2 * i]) for i in range(3)]
    return build([*triangles, [f"{letters[0]}{i}" for i in range(3)]])


CLOSED_MANIFOLDS = {
    "circle": lambda: generate.torus(1),
    "klein": generate.klein_bottle,
    "3-torus": lambda: generate.torus(3),
    "cyclic": lambda: generate.cyclic_polytope(10, 6),
    "RP2xS2": lambda: generate.product(generate.projective_plane(), generate.sphere(2)),
}


TWISTED = {
    "RP2": generate.projective_plane,
    "klein": generate.klein_bottle,
    "suspended klein": lambda: generate.suspension(generate.klein_bottle()),
    "Z/2 + Z/3": lambda: presentation_complex("aa", "bbb"),
    "Z/2 + Z/12 and a sphere": lambda: presentation_complex("aaaa", "bbbbbb", "aaaabbbbbb"),
    "Z + Z/2": lambda: presentation_complex("aaaabbbbbb"),
    "relations without units": lambda: presentation_complex("aaaaaa", "a" * 10, "a" * 15),
    "RP2 and a torus": lambda: glued(generate.projective_plane(), generate.torus(), 0),
}


def holed_plate(across, down, fine=1):
    """The skin of a plate of voxels with a grid of holes through it, in triangles."""
    rows, columns = (np.arange(2 * n + 1) % 2 == 0 for n in (across, down))
    mask = np.pad(np.kron((rows[:, None] | columns)[..., None], np.ones((fine,) * 3, bool)), 1)
    strides, found = np.cumprod([1, *mask.shape[:0:-1]])[::-1], []
    for axis in range(3):
        first, (u, v) = (
            np.argwhere(np.diff(mask, axis=axis)) @ strides + strides[axis],
            np.delete(strides, axis),
        )
        found += [first[:, None] + (0, u, u + v), first[:, None] + (0, v, u + v)]
    used, triangles = np.unique(np.vstack(found), return_inverse=True)
    return build(triangles, coordinates=np.column_stack(np.unravel_index(used, mask.shape)) / fine)


def copies(K, n):
    return build((np.array(K.facets()) + K.f_vector[0] * np.arange(n)[:, None, None]).reshape(-1, K.dim + 1))


def at_the_threshold(n):
    """A random 2-complex that neither collapses nor has much homology, and so fills any matrix."""
    return generate.linial_meshulam(n, 2, 2.75 / n, seed=0)


def porous_mesh(side, seed):
    """Six tetrahedra in each of a random 60% of the voxels of a cube, with shuffled labels."""
    rng, strides = np.random.default_rng(seed), (side + 1) ** np.arange(3)
    corners = np.argwhere(rng.random((side,) * 3) < 0.6) @ strides
    chains = np.array([np.cumsum([0, *order]) for order in permutations(strides)])
    return build(rng.permutation((side + 1) ** 3)[corners[:, None, None] + chains].reshape(-1, 4))


def stacked_diamonds(closed=False, count=DIAMONDS):
    """From each edge (a, b) two gradient paths lead to the next, (a + 2, b + 2)."""
    pairs = []
    for a in range(0, 2 * count, 2):
        b, c, d = ((a + i) % (2 * count + 2 * (not closed)) for i in (1, 2, 3))
        pairs += [((a, b), (a, b, c)), ((a, c), (a, c, d)), ((b, c), (b, c, d))]
    return build([(-1, 0, 1), *(triangle for _, triangle in pairs)]), pairs
