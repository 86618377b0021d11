"""Internal: from bytes to labels and numbers, for all readers of text.

decoding                    encodings, lines and sections
rows, scan                  text that is all numbers
table, splitting, labels    delimited text, and the vertex label that a cell stands for
"""
