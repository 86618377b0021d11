"""Internal: the view that can be turned, drawn in the browser by plotly.js.

view, view.js       the HTML, and the script for the switches, the keys and the fingers
axes                the axes, and points as text
layers              what each switch shows
surfaces, points    the layers that are painted; the layers of critical cells
lifting             lines and marks, kept clear of the surface
traces              points, lines and faces as plotly takes them
"""
