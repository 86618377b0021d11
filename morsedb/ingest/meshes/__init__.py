"""Internal: surface and volume meshes. Each reader gives a `Mesh`, which `elements` makes simplicial.

plain                                 OFF, OBJ, TetGen and FreeFEM
ply, stl, gmsh, medit, abaqus, vtk/   one format each
library, scenes                       the formats that meshio and trimesh read
cursor, packed                        numbers that are text or binary, and binary lists
"""
