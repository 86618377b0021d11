"""Internal: complexes from files and from other libraries' objects. First open, then interpret.

reading, filtrations, options    `read` and the filtrations; the options of reading
folders, sources, input_file     from paths to sources; from a source to bytes; what a reader is given
formats, opening                 the table of formats; from a file to its content
objects, stacks                  the content of other libraries' objects; a folder of slices
block_sources                    a grid that stays in its file or array, and is read a block at a time
meaning/                         what a content means, by --as or by guessing
draft, choices, no_data          listed simplices, and the error for a faulty file; --values; fill values
cell_draft                       listed polygons, solids, or cells with their facets
lists/, meshes/, arrays/         the readers of simplices, of meshes and of arrays
grids/, scans/, tables/          the readers of pictures and cubes, of scans and of tables
graphs/                          the readers of graphs
text/, elements/                 what readers share: labels and numbers; from a mesh to simplices
subprocess_reader                runs another library's reader in a separate process
matchings                        `read_matching`
"""
