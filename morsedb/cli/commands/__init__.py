"""Internal: the commands. The first line of each file names the commands in that file."""
