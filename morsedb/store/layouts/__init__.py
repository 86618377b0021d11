"""Internal: the two ways to store a complex.

protocol        what the rest of morsedb may ask of a layout
full            every cell is a node, and the graph may be edited by hand
compact         the cells are packed, and only the critical cells are nodes
choice          the only place that chooses between them
bulk, tables    a large first complex in full, through neo4j-admin
"""
