"""Internal: lower bounds on the critical cells. docs/proofs.md has their proofs.

assessment              `assess`
lower                   combines the bounds
homology_bound          the Morse inequalities, within a budget
cores                   parts with no free face
fundamental_group       the generators that the group of an interface needs, factor by factor:
  presentation_complexes  an interface as a 2-complex; `knots` cuts knots out of it
  presentations           Tietze moves and free factors; `untangling` goes further, by `minimum_cut`
  representations         the generators that one factor needs; `cocycles` counts them
witnesses               all this for a certificate
"""
