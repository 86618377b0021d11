"""Internal: formats that list simplices. Each reader gives a `Draft`.

facets, headers, cells    one simplex a line
brackets, nested          nested lists, and Lutz's records
records, polymake         JSON objects, and the files of polymake and OSCAR
perseus, gudhi            filtered complexes
hypergraphs               HIF, XGI, Benson's files and membership tables
printouts                 what Sage, Julia and Macaulay2 print
"""
