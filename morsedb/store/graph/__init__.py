"""Internal: what the graph holds of a complex.

cells, gradient, morse, runs    write Simplex and FACET; the matching; MORSE; Matching nodes
pull, simplices, active         read back and verify the relationships; the nodes; the matching
infos, labels                   what is listed of a complex; vertex labels as stored
"""
