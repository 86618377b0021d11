"""Internal: the algorithms of Rathod, Masood and Natarajan, with their procedures under their names.

naive                        section 5.1
frontier, edge_components    Algorithm 1, and its components
dag                          a component as a graph, and its test for cycles
interface, spanning_trees    Algorithm 2, and its first and last interface
minfacet, facet_degrees      Algorithm 3, and its queues
edges, maximum_matching      what they share
guarantees                   which factor holds on a given complex
"""
