"""Internal: verified gradients, and their paths.

gradient, acyclic    what stands behind a `Matching`; its check for cycles
packed               the same on a grid, with a byte for each cell
certified            the same with a proof that it has no cycle, which is quicker to check
walks                the steps along gradient paths that all kernels share: reach, count, reverse
flows                the extremum that each vertex, or each top cell, flows to
paths                the paths of one interface, with their numbers and lengths; cancelling along one
trace                what one of the paper's algorithms did with each edge
"""
