"""Internal: gradients that follow values, and persistence through their Morse complex.

diagram                  `persistence`, and its public result
following, plateaus      the matching that follows the values; its surplus cancelled
simplification           short bars cancelled; `thresholds` reads and suggests how short
saddles, detours         two saddles cancelled; one moved to where it can be
descent                  the first gradient, with its critical cells in order
levels                   that gradient on a Hasse graph; on a grid it is `heuristics.stars`
pairing                  which critical cell ends the bar of which
extrema, components      the paths from saddles to extrema, and the elder rule on that graph
walls, columns           the Morse boundary between saddles, and its reduction
cycles                   a cycle for each bar
"""
