"""Internal: everything that is computed about a complex. Knows no database.

spaces/                     `describe`
run                         `match`
search/, user_functions     auto and exact; a user's function as an algorithm
bounds/, morse_smale/       lower bounds, and `assess`; the Morse-Smale complex
simplification/             matchings that follow values, with ties and short bars cancelled
persistence/                the bars of a graded chain complex
homology/                   the homology of a chain complex, and its generators
blocks/                     a grid larger than memory, reduced block by block and glued
gradients/                  coreduction, reduction and lower stars
morse/                      the Morse complex of a gradient: its boundary and its chain maps
approximation/, algebra/    the paper's algorithms; exact sparse linear algebra
options                     the arguments of `match`

Each line imports only from the lines below it.
"""
