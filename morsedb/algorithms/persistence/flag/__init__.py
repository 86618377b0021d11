"""Internal: the persistence of a flag filtration, whose simplices are never listed (Bauer, Ripser, 2021).

cycles, loops       a cycle for each bar; in degree 1, by a search for a short loop
pairing             the bars of each degree, and the limits on the work
reduction, terms    matrix reduction, with columns that are computed when they are needed; a column at work
critical            the simplices that are in no apparent pair
simplices           the key of a simplex, its facets and cofacets, and its apparent partner
ranking             the graph, with its edges in the order in which they enter
"""
