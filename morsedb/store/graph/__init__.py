"""Internal: the nodes and relationships of a complex, written and read back.

cells, gradient, trace    write cells and FACET; the marks of a matching; its trace
morse, flow, links        the Morse or Morse-Smale complex; FLOW and its numbers; their relationships
runs, values, chunks      Matching nodes; a filtration; arrays as byte strings
pull, nodes               read back and verify the relationships; the nodes
edits                     checksums that show a hand edit
annotations               what users add to the nodes of a compact complex
infos                     what is listed of a complex
"""
