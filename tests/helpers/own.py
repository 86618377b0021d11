"""Algorithms as a user would write them, in scipy."""

import numpy as np
from scipy.sparse import block_array, csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from morsedb import Matching


def scipys_matching(K):
    """A maximum matching of the whole Hasse graph, as indices: its odd cells against its even cells."""
    first = np.cumsum([0, *K.f_vector])
    dims = np.repeat(np.arange(K.dim + 1), K.f_vector)
    levels = range(K.dim + 1)
    blocks = [[csr_array((K.f_vector[e], K.f_vector[d])) for d in levels] for e in levels]
    for d in levels[1:]:
        blocks[d - 1][d] = abs(K.boundary_matrix(d))
    down = block_array(blocks)
    odd, even = np.flatnonzero(dims % 2), np.flatnonzero(dims % 2 == 0)
    graph = (down + down.T).tocsr()[odd][:, even]
    graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
    partners = maximum_bipartite_matching(graph, perm_type="column")
    facets, cofacets = np.sort([odd[partners >= 0], even[partners[partners >= 0]]], axis=0)
    return {
        d: (facets[dims[cofacets] == d] - first[d - 1], cofacets[dims[cofacets] == d] - first[d])
        for d in range(1, K.dim + 1)
    }


def repaired(K):
    return Matching.from_indices(K, scipys_matching(K), break_cycles=True)


def unrepaired(K):
    return Matching.from_indices(K, scipys_matching(K))


def pairs_of(K, indices):
    return [
        (K.cells(d - 1)[i], K.cells(d)[j]) for d, pair in indices.items() for i, j in zip(*pair, strict=True)
    ]
