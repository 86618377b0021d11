"""Internal: everything that is computed about a complex. Knows no database.

run, options                `match`, and its arguments
user_functions              a user's function as an algorithm
spaces/                     `describe`
search/                     auto and exact
bounds/                     lower bounds, and `assess`
smale/                      the Morse-Smale complex
persistence/                gradients that follow values, their bars, and simplification
homology/                   the Morse complex and homology
approximation/              the paper's algorithms
heuristics/                 coreduction, reduction and their random variants
algebra/                    exact sparse linear algebra

Each line imports only from those below it.
"""
