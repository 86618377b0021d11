"""Internal: values on a complex.

scale, floats numbers of any type as integer keys, in the order in which they enter
values        what stands behind a filtration: keys on a grid, or on the cells of a complex
placing       from a user's numbers to those keys, with the checks
filtration    the public class, and its door
"""
