"""Internal: what `morsedb.generate` offers.

formulas, random_models, constructions    named spaces, seeded models, and complexes from complexes
parts                                     what the generators share
"""
