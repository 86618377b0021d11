"""Internal: the kinds of complex.

complex                the public classes
cells                  what stands behind one: the contract that each kind fulfils
simplices, cubes       the kinds
closure, face_count    the faces of some simplices; a quick lower bound on their number
assembly               the Hasse graph, from the facets of each cell
measures               lengths, areas and volumes
knowledge              what has been computed about a complex
"""
