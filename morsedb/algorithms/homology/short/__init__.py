"""Internal: short cycles. docs/homology.md has the method.

generators    which cycle is shortened how
basis         a shortest basis of H1, one cycle at a time
cocycles      the cocycles that the cycles still to be found must tell apart
loops         the shortest loop on which a cocycle does not vanish
tightening    a shorter cycle in the same class, in any degree
"""
