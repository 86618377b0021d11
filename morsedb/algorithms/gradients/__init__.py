"""Internal: quick ways to a gradient, or to a better one, with no guarantee.

peeling                            coreduction and reduction: one pass with no choices
sweep, orders                      the same with a choice of cells, and orders to choose by
restarts, random_collapse          many sweeps, for `auto` and for `spectrum`
lower_stars                        the gradient that follows values, as a graded Morse complex
graded_coreduction                 that gradient on a Hasse graph
grid_stars, star_patterns          that gradient on a grid; its pairs within one star
random_walk                        moves critical cells along gradient paths until they cancel
renumber, rng                      shuffled cells; random numbers in kernels
"""
