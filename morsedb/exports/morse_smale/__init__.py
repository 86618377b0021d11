"""Internal: a Morse-Smale complex for other tools.

writing          which part goes in which format
tables, graphs   JSON and CSV; GraphML and NetworkX
vtu, arrays      points, lines and a labelled mesh; labels as VTI, TIFF and NumPy's
"""
