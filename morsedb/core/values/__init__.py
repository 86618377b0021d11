"""Internal: filtrations. Each cell has an integer *grade*, and a scale turns grades into the user's values.

filtration           the public class
on_edges             weights on a graph, for a flag complex that is not listed
placing              from a user's numbers to grades, with the checks
values               what stands behind a filtration: the contract
on_grid, on_cells    values on the voxels of a grid; on the cells or vertices of any complex
unread               a grid whose values are still in their source
scale                numbers of any type as grades, in the order in which they enter
fill_values          which value looks as if it stood for no data
kernels              the compiled loops of on_grid and on_cells
"""
