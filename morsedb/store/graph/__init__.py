"""Internal: what the graph holds of a complex.

cells, gradient, morse, runs    write cells and FACET; the matching; MORSE; Matching nodes
smale, flow, links              the Morse-Smale complex; FLOW and its numbers; their relationships
captions                        values as Browser shows them
pull, nodes, active             read back and verify the relationships; the nodes; the matching
edits                           checksums that show a hand edit
packed, critical                a compact complex; its nodes
infos, labels, values           what is listed of a complex; vertex labels as stored; a filtration
"""
