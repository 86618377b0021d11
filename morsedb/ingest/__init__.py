"""Internal: complexes from files, from other libraries' objects and from formulas.

reading, options, sources       `read`, its options, and the way from paths to bytes
filtrations, values, choices    `filtration`; values for a complex that was read; which array holds them
no_data                         fill values, which become holes
recognition, foreign            recognising the format; naming a format that is not read
formats                         calls the reader of a format
draft                           what every reader returns, and the error for a faulty file
unlikely, cliques               notes on unlikely results; the cliques of a graph
objects                         objects of GUDHI, meshio, trimesh, PyVista, scipy and NetworkX
subprocess_reader               runs another library's reader in a separate process
lists/, meshes/, arrays/        a file for each format
grids/                          the same for images, volumes and cubes
text/, elements/                what the readers share: labels and numbers; from a mesh to simplices
generators/                     what `morsedb.generate` offers
"""
