"""Internal: exact linear algebra on sparse matrices. Knows no cells.

There are two eliminations. Homology may take pivots in any order, and persistence must keep its order.

unit_reduction           a chain complex, reduced by unit pivots
elimination, pivoting    those pivots in one matrix; the kernel's parts are `buckets` and `sparse_column`
column_reduction         the reduction of a matrix from left to right, for persistence, in a `working_column`
smith, blocks            ranks and Smith forms of what is left, block by block
substitution             what a triangle of pivots leaves, as a dense block
dense                    a small block, in FLINT
euclid                   a block of few rows, in 64 bits while its entries fit
minors                   a large block, on BLAS: `echelon` works modulo a prime, and `lifting` solves exactly
modular, integers        arithmetic for kernels; for Python's integers
budget                   the work that may be spent
"""
