"""Internal: the two ways to store a complex."""
