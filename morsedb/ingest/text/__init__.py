"""Internal: from bytes to labels and numbers, for all readers of text.

decoding, json_text         encodings, lines and sections; the start of JSON, and its errors
rows, scan                  text that is all numbers
splitting                   from delimited text to cells, for tables and for lists
ragged, labels              rows of any length, and the vertex label that a cell stands for
"""
