"""Internal: the grid that a cubical complex lies in.

grid        an array's shape, construction, periodic axes and position in space
lattice     its cells by index arithmetic, with no Hasse graph
"""
