"""Internal: exact linear algebra on sparse integer matrices. Knows no complex.

sparse, budget           the matrix type, and the work that may be spent
elimination, pivoting    unit pivots; the kernel's parts are `buckets`, `residues` and `sparse_column`
smith, blocks            ranks and Smith forms of what is left, block by block
dense, minors            one block, in FLINT
modular                  arithmetic modulo a prime, for kernels
"""
