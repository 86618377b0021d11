"""Internal: the reduction of a complex along a gradient, on any kind of complex.

morse_complex, morse_function    the public functions
chain_complex                    the graded chain complex on the critical cells
boundary, large_integers         its boundary and the numbers of gradient paths; the same beyond 64 bits
short_paths                      the same boundary, sooner, where the paths are short
narrow                           a boundary of few rows, as a dense matrix
extrema                          the two extrema that each saddle flows to
chain_maps                       lifting its chains to the complex, and projecting chains onto it
incidences, named_chains         the pairs of critical cells that paths join; chains as dicts
"""
