"""Internal: VTK's files. meshio reads no polygonal data, pieces, LZ4 or string arrays.

legacy     .vtk
xml        .vtu and .vtp, and their parallel forms
payload    the numbers in an XML file, however they are encoded and compressed
pieces     joining the pieces of one mesh
cells      VTK's cell types
"""
