"""Internal: formats that list simplices. Each reader gives a `Draft`.

facets, headers           one simplex a line
table_labels              the vertex labels in the cells of a table
brackets, nested          nested lists, and Lutz's records
records, polymake         JSON objects, and the files of polymake and OSCAR
perseus, gudhi            filtered complexes
hypergraphs               HIF, XGI, Benson's files and membership tables
printouts                 what Sage, Julia and Macaulay2 print
"""
