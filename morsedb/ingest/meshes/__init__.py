"""Internal: surface and volume meshes. Each reader gives a `Mesh`, which `mesh.to_draft` makes simplicial.

plain, ply, stl, vtk, library    the readers: OFF, OBJ and TetGen; PLY; STL; legacy VTK; those of meshio
packed, polygons, weld           binary lists, triangulation, and joining vertices
"""
