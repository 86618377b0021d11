"""Internal: exact linear algebra on sparse matrices. Knows no cells.

There are two eliminations. Homology may take pivots in any order, and persistence must keep its order.

unit_reduction           a chain complex, reduced by unit pivots
elimination, pivoting    those pivots in one matrix; the kernel's parts are `buckets` and `sparse_column`
column_reduction         the reduction of a matrix from left to right, for persistence
smith, blocks            ranks and Smith forms of what is left, block by block
dense, minors            one block, in FLINT
modular, integers        arithmetic for kernels; for Python's integers
budget                   the work that may be spent
"""
