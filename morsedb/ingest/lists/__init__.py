"""Internal: formats that list simplices. Each reader gives a `Draft`.

facets, headers, cells    one simplex a line
brackets, nested          nested lists, and Lutz's records
records, polymake         JSON objects, and polymake's files
perseus
"""
