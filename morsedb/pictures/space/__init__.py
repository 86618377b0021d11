"""Internal: the view that can be turned, drawn in the browser by plotly.js.

view, view.js       the HTML, and the script that binds the switches
layers, flow        what each switch shows; the gradient's arrows
lifting             lines and marks, kept clear of the surface
traces              points, lines and faces as plotly takes them
"""
