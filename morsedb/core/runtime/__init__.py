"""Internal: how work runs.

jit, prefetch     compiled loops
arrays, heap, union_find    what many kernels need
dependencies      what makes their cached code stale
threads, child    work that Ctrl-C can end, in a thread or in another process
pool, cluster     work on all cores, or on a Dask cluster
progress          notes and progress bars
memory            many small objects at once
overwriting       the inputs and outputs of a command, kept apart
descriptors       standard streams that are closed
"""
