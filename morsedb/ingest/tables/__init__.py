"""Internal: tables of named columns, whatever they mean.

table        `Table`, and the table of a DataFrame
delimited    the table in a text: its comments and its cells
dialect      what separates the cells
headings     titles, the names of the columns, and rows of units
numbers      the number in each cell, by a compiled loop
"""
