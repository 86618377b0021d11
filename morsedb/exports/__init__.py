"""Internal: write complexes and matchings for other tools, and read matchings back.

writing, names, files               `export`, its formats, and files written whole or not at all
complexes, gradient, graphs, vtu    the writers; `cells` spells cells for them
certificate                         a matching with the proof of its bound
tables                              a table of results, and the one writer of CSV
bars                                persistence as JSON and CSV
places                              where a complex lies in space
cycles, shapes                      cycles as VTU and OBJ; where their cells lie
smale/                              the Morse-Smale complex
matchings                           `read_matching`
"""
