"""Internal: the bars of a grid that is never in memory as a whole.

tree          the work as a tree of blocks and gluings, on a pool of workers
tasks         what a worker does: read a block and reduce it, or glue two parts
volumes       a grid as blocks see it, in memory or not
boxes         the blocks, and how a box is cut in two
parts         what is left of a box, and the gluing of two neighbours
stars         the Morse complex of one box, under global keys
elimination   the pairs that no other box can change
"""
