"""Internal: complexes and matchings in Neo4j. docs/schema.md describes what is stored.

store                            what stands behind a `Database`
changes, dropping, migrations    each change as a series of states
mending                          what becomes of a change that was interrupted
reports                          what is reported of a complex, with any hand edit
joining                          which Morse or Morse-Smale complex the graph is to show
flowing, editing                 storing the flow; a run from a hand edit or a cancellation
writer, lock, header, schema     the one write path, the Complex node, and the indexes
content, chunks                  what an ingest writes; arrays as byte strings
graph/                           each kind of node and relationship, written and read back
client/                          the connection
bulk, tables                     a large first complex, through neo4j-admin
free_queries, wants              users' Cypher, and what it needs
surveys, repair                  stored surveys; a damaged log
"""
