"""Internal: the Morse-Smale complex drawn on its image, volume or mesh.

picture        the sheet, before and after simplification
backgrounds    what the basins are painted on, and where positions appear there
marks          the colours of basins; arcs and critical points
"""
