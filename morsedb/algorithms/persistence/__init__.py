"""Internal: persistent homology.

diagram, thresholds    `persistence` and its public result; how short a bar may be
batches                `diagrams`: the intervals of many arrays
scaffold               the edges that the loops use
loops                  the longest cycles of degree 1 as closed walks, for the store
sources, from_blocks   the three ways to the bars, with their cells and cycles
flag/                  the bars and cycles of a flag filtration
morse_pairing          the pairing of a Morse complex, where union-find does degree 0 and the top degree
planar                 the same pairing for an image, which needs no gradient
elder_rule             the union-find of these two
pairing                the pairing of any source of columns, by matrix reduction
cycles                 a cycle for each bar
"""
