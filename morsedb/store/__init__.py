"""Internal: complexes and matchings in Neo4j. docs/schema.md describes what is stored.

It runs no algorithm: morsedb/operations computes, and hands it the results.

store                           what stands behind a `Database`
changes, dropping               each change as a series of states
mending                         what becomes of a change that was interrupted, or of an old schema
writer, lock, header, schema    the one write path, the Complex node, and the indexes
layouts/                        full and compact storage, behind one protocol
kinds, labels                   what differs between kinds of complex; vertex labels as stored
graph/                          each type of node and relationship, written and read back
loops/                          Cycle nodes, and the scaffold on the user's relationships
client/                         the connection
reports                         warnings of hand edits, and the comparison of runs
free_queries, hints             users' Cypher, and the warnings that its text calls for
surveys, errors                 stored surveys; the store's errors
"""
