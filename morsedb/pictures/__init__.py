"""Internal: pictures of complexes, gradients and bars.

plot, kinds, subject               `plot`, and which picture suits
field, scene, net, paint           the gradient as arrows
sights, body                       what there is to see in space, and its triangles
frame, viewpoint, depth            its coordinates centred; where to look from; light, and what hides what
cycles                             generators, and the cycles of bars
layers, layout, summary            the Hasse diagram and the Morse complex; their layers; counts
trace, moments                     what an algorithm did; its state after some steps
bars                               the persistence diagram, the barcode, and the counts by threshold
smale/                             the Morse-Smale complex
space/                             the view that can be turned
sheet, formats, page               what all pictures share; their files; the HTML page
"""
