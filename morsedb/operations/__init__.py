"""Internal: what both computes and stores. It runs the algorithms, and hands the store their results.

A function that takes a `Writer` runs under the lock of its complex.

matchings          compute, activate or cancel; make a run of a hand edit
morse_complexes    store the Morse or Morse-Smale complex; expand a compact complex
arcs               those complexes as the records that the store writes
flows              compute and store the flow
loops              store the loops of a result
listings           complexes and runs as they are listed, with any hand edit assessed
repair             cut a damaged log, and verify what is left
"""
