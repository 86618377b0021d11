"""Internal: write complexes and matchings for other tools, and read matchings back.

writing, names, files               `export`, its formats, and files written whole or not at all
complexes, gradient, graphs, vtu    the writers
cell_text                           cells as text, for the writers
certificate                         a matching with the proof of its bound
tables, latex                       a table of results, as CSV or text; as LaTeX
bars                                persistence as JSON and CSV
cycles                              cycles as meshes, and as VTU and OBJ
morse_smale/                        the Morse-Smale complex
matchings                           `read_matching`
"""
