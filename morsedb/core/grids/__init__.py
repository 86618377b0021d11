"""Internal: cubical complexes.

grid        an array's shape, construction, periodic axes and place in space
lattice     its cells by index arithmetic, with no Hasse graph
cubes       some of those cells as a complex, which builds its Hasse graph only when asked
"""
