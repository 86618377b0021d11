"""Internal: the private Neo4j.

private, processes, settings, locks    start, find and stop it
keeper, idle                           the process that stops it when it is idle
jars, java, unpack, classes            what it runs on, and what makes that start sooner
health, logs, disk, repair             what has gone wrong, and mending it
staging                                a database built beside the one in use
"""
