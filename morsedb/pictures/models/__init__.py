"""Internal: what there is to see in space, for the still pictures and for the view that can be turned.

model    the model of a mesh, with the results that are drawn on it
grid     the models of cubes and of voxels, which need not be listed
body     the triangles that stand for a complex
"""
