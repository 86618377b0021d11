"""Internal: the Morse complex, and homology through it.

groups, morse_complex, morse_function    the public functions
flow, pushing, chains                    following the gradient: boundaries, and chain maps
narrowing                                the part of a grid that those need
quick                                    the gradient to use when none is given
boundaries, cycles                       the matrices that homology is read from, and generators
short/                                   short generators
"""
