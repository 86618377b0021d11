"""The descriptors of standard input, output and error, in a program that was started without them."""

import os


def reserve_standard() -> None:
    """Open the null device on each closed one. Otherwise the next file or pipe would get its number."""
    for descriptor in range(3):
        try:
            os.fstat(descriptor)
        except OSError:
            # Standard output is opened for reading, so that a result cannot be lost without an error.
            null = os.open(os.devnull, os.O_WRONLY if descriptor == 2 else os.O_RDONLY)
            os.set_inheritable(null, True)
