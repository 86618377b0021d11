"""Internal: loops in the graph, tied to the user's own nodes or to the vertices of a stored complex.

Each write has a token. The Complex node names the token that counts, and whatever has another is removed.
So one step undoes a write, finishes it, or drops it.

changes     a write as a series of states
cycles      Cycle nodes and THROUGH
scaffold    properties on the user's relationships
"""
