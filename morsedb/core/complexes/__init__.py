"""Internal: the kinds of complex.

complex, chain_complex the public classes
base                   what they share
cells                  what stands behind one: the contract that each kind fulfils
blocks                 the vertices of the cells, in blocks of equal width
geometry               where cells lie, their shapes and their measures
simplices, cubes       two kinds, each with its geometry
cellular               the third kind: any regular cells
regular/               such cells from a user's input, tested
solids                 the faces of pyramids and prisms
matrices               the generators of a chain complex, which have a Hasse graph and no vertices
derived/               subcomplexes, links, joins and duals
closure, face_count    the faces of some simplices; a quick lower bound on their number
faces                  one level of that closure
cliques                the clique complex of a graph
assembly               the Hasse graph, from the facets of each cell
knowledge              what has been computed about a complex
"""
