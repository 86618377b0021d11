"""Internal: surface and volume meshes. Each reader gives a `Mesh`, which `elements` makes simplicial.

plain                                 OFF, OBJ, TetGen and FreeFEM
ply, stl, gmsh, medit, abaqus, vtk/   one format each
library, scenes                       those of meshio, and of trimesh
cursor, packed                        numbers that are text or binary, and binary lists
"""
