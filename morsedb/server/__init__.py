"""Internal: the private Neo4j.

private, processes, settings, locks    start, find and stop it
jars, java, unpack                     what it runs on
health, logs, disk, repair             what has gone wrong, and mending it
staging                                a database built beside the one in use
"""
