"""Internal: persistent homology.

diagram, thresholds    `persistence` and its public result; how short a bar may be
morse_pairing          the pairing of a Morse complex, where union-find does degree 0 and the top degree
elder_rule             that union-find
pairing                the pairing of any source of columns, by matrix reduction
cycles                 a cycle for each bar
"""
