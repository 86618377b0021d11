"""Internal: what kind of space a complex is. docs/describe.md has the proofs.

describing     `describe`
description    its result, as facts and in words
links          whether it is a manifold, and where not
pieces         components, boundary, orientation, and the names of surfaces
group          the fundamental group, as GAP reads it
"""
