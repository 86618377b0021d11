"""Making many small objects at once."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_MANY = 20_000


@contextmanager
def uncollected() -> Iterator[None]:
    """Looking for cycles among many new tuples and dicts would take longer than making them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            if gc.get_count()[0] > _MANY and not gc.get_freeze_count():
                # This makes the new objects old at no cost. Otherwise two collections would visit each.
                gc.freeze()
                gc.unfreeze()
            gc.enable()
