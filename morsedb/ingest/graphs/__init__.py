"""Internal: the readers of graphs.

network        what each reader returns, and the draft of a flag filtration
graphml, nx    GraphML; graphs of NetworkX
sparse         sparse matrices of scipy and of Matrix Market
columns        the rows of a Cypher query, as arrays
queried        the graph that those rows describe
"""
