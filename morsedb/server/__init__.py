"""Internal: the private Neo4j.

private, processes, settings, locks    start, find and stop it
keeper, idle                           the process that stops it when it is idle
jars, java, unpack                     what it runs on
classes, warming                       what makes it start sooner
health, logs, disk, repair             what has gone wrong, and mending it
staging                                a database built beside the one in use
"""
