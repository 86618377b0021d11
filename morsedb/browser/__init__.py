"""Internal: open Neo4j Browser with a style, a guide and a first query.

visit, readiness            Browser's address and files; what the graph needs first
guide, filling, examples    the slides; a library query with literals; the cells that the queries name
"""
