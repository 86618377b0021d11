"""Internal: complexes, gradients and filtrations as flat arrays. No I/O.

matching, pairs      the public `Matching`; a user's pairs as arrays
values/              filtrations: a grade for each cell, and the scale that turns grades into values
complexes/           the kinds of complex
gradients/           verified gradients, and their paths
tracing              listing gradient paths, with their cells as users name them
chains, sparse       the graded chain complex, and its matrices
incidence            the steps that kernels take on a complex with a vector field
hasse, grids/        the two ways to find facets: a Hasse graph, or the lattice of a grid
ragged               lists of differing lengths, end to end
labels, display      users' vertex labels; tables for notebooks
written_cells        a cell as people write it, such as 1,2,5
provenance           where in Neo4j something was read
arguments, errors, limits, types, runtime/
"""
