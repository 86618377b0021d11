"""Internal: a graph, distances or points as a flag filtration.

drafts             the three meanings, and the values that a draft gives
edge_tables        a table with a row for each edge
weights            which attribute is the weight; loops, parallel edges and directions
matrix_tables      a table as a square matrix or a triangle, with the names of its rows
distances, points  the edges that a matrix has; the edges between points
vertex_columns     the labels in the columns of a table
"""
