"""Internal: the Morse-Smale complex of a gradient on values.

result        `morse_smale`, and its public result
records       the named tuples in its lists
arcs          an arc, whose polylines are traced when they are read
data          the same as flat arrays, each computed when first asked for
labels        the extremum that each entry flows to, and the passes between basins and between hills
lines         the cells and the points along gradient paths
"""
