"""Internal: pictures that need no coordinates, with the cells in layers by dimension.

layers, layout    the Hasse diagram and the Morse complex; where their nodes go
trace             what an algorithm did, and its state after some steps
summary           how many cells of each dimension are paired
"""
