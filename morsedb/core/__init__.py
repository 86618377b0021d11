"""Internal: complexes and matchings as flat arrays. No I/O, and nothing else of morsedb.

complex, matching    the public classes, each with its door
cells, simplices     what stands behind a complex; `closure` and `assembly` build it
hasse                facets, cofacets and signs
measures             lengths, areas and volumes
gradient, acyclic    what stands behind a matching, and the check for cycles
paths                counting gradient paths, and cancelling
arrows, packed_gradient    a gradient as kernels walk it; one with a byte for each cell
reach                the cells of such a gradient that lie on paths between others
grids/, values/      cubical complexes; filtrations
knowledge            what has been computed about a complex
labels, display      users' vertex labels; tables for notebooks
errors, limits, types, runtime/
"""
