"""Internal: the commands. Each file's first line names those that it holds."""
