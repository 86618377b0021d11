"""Internal: complexes from files, from other libraries' objects and from formulas.

reading, options, sources    `read`, its options, and from paths to bytes
formats                      tells the format, and calls its reader
draft                        what every reader returns
objects                      GUDHI's, meshio's and scipy's objects
lists/, meshes/              a file for each format; text/ has what they share
generators/
"""
