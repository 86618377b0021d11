"""Internal: the readers of graphs.

network        what each reader returns, and the draft of a flag filtration
graphml, nx    GraphML; graphs of NetworkX
sparse         sparse matrices of scipy and of Matrix Market
"""
