"""A priority queue of items 0..n with small integer keys, as a circular list for each key.

`links` has a row of (next, previous) for each item, and then one for the head of each key's list.
"""

import numpy as np

from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Ids


@kernel
def new_links(items: int, largest_key: int) -> Ids:
    links = np.empty((items + largest_key + 1, 2), np.int32)
    for i in range(len(links)):
        links[i, 0] = links[i, 1] = i
    return links


@kernel
def remove(links: Ids, item: int) -> None:
    """An item that is in no list is left as it is."""
    after, before = links[item, 0], links[item, 1]
    links[before, 0], links[after, 1] = after, before
    links[item, 0] = links[item, 1] = item


@kernel
def move(links: Ids, item: int, head: int) -> None:
    """Move an item to the end of the list of `head`."""
    remove(links, item)
    before = links[head, 1]
    links[item, 0], links[item, 1] = head, before
    links[before, 0] = links[head, 1] = item
