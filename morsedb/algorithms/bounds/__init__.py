"""Internal: lower bounds on the critical cells. docs/proofs.md has their proofs.

assessment                          `assess`
lower                               combines the bounds
homology_bound                      the Morse inequalities, within a budget
fundamental_group, presentations    generators that a group needs; for simplices only
cores                               parts with no free face
"""
