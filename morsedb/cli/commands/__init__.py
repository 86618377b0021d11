"""Internal: the commands. The first line of each file names the commands in that file.

A command with the parameter ``reading: ReadOptions`` gets the options for reading a file from `app`.
"""
