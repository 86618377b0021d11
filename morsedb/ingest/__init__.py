"""Internal: complexes from files, from other libraries' objects and from formulas.

reading, options, sources    `read`, its options, and from paths to bytes
recognition, foreign         tell the format, and name one that is not read
formats                      calls its reader
draft                        what every reader returns
doubts, cliques              notes on unlikely results; the cliques of a graph
objects                      those of GUDHI, meshio, trimesh, PyVista, scipy and NetworkX
apart                        runs another library's reader in a process of its own
lists/, meshes/, arrays/     a file for each format
text/, elements/             what they share: labels and numbers; from a mesh to simplices
generators/
"""
