"""Internal: the gradient as arrows on the cells.

views    which views of the complex go on the sheet
net      a complex of triangles, cut open and laid flat
paint    the cells, the arrows and the critical cells of each view
"""
