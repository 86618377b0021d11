"""Internal: homology, through the Morse complex.

groups                 the public function and its result
choice                 the gradient to use when none is given
computation, cycles    the groups of a chain complex; their generators
short/                 short generators
from_blocks            the homology of a mask that is reduced block by block
"""
