"""Internal: the private Neo4j.

private, processes, settings    starting, finding and stopping the server
keeper, idle                    the process that stops the server when it is idle
jars, java                      what the server runs on
class_archive                   what makes Java start sooner
health                          whether the database works; warming its query planner
logs, errors, repair            what has gone wrong, and mending it
disk                            free space, private files and locks
staging                         a database built beside the database in use
"""
