"""Internal: how work runs.

jit, prefetch     compiled loops
threads, child    work that Ctrl-C can end, in a thread or in another process
progress          notes and progress bars
memory            many small objects at once
"""
