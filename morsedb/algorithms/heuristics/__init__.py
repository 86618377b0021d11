"""Internal: quick ways to a gradient, or to a better one, with no guarantee.

coreduction, reduction, peeling    one pass with no choices, and the loop that the two share
sweep, orders                      the same with a choice of cells, and orders to choose by
restarts, random_collapse          many sweeps, for `auto` and for `spectrum`
stars, patterns                    the lower stars of a grid; the gradient in one of them
cancellation                       reversing gradient paths
renumber, rng                      shuffled cells; random numbers in kernels
"""
