"""Internal: how work runs.

jit, compiler, prefetch     compiled loops
interpreter, short_work     the same loops as plain Python, for a command with little work
arrays, heap, sorting, union_find    what many kernels need
pages             large arrays on huge pages
dependencies      what makes their cached code stale
threads, child    work that Ctrl-C can end, in a thread or in another process
pool, cluster     work on all cores, or on a Dask cluster
progress          notes and progress bars
memory            many small objects at once
overwriting       the inputs and outputs of a command, kept apart
descriptors       standard streams that are closed
"""
