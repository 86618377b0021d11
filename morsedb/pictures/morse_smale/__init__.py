"""Internal: the Morse-Smale complex drawn on its image, volume or mesh.

picture     the sheet, before and after simplification
grounds     what the basins are painted on, and how places are seen there
marks       the colours of basins; arcs and critical points
"""
