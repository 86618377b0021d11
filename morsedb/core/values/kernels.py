"""The compiled loops that filtrations need."""

import numpy as np

from morsedb.core.hasse import Hasse
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Floats, Ids, Longs


@kernel
def spread_highest(hasse: Hasse, numbers: Ids) -> None:
    """Give each cell the highest number of its facets, and so of its vertices."""
    for cell in range(hasse.offsets[1], len(numbers)):
        highest = np.int32(0)
        for i in range(np.uint64(hasse.down_ptr[cell]), np.uint64(hasse.down_ptr[cell + 1])):
            highest = max(highest, numbers[np.uint32(hasse.down[i])])
        numbers[cell] = highest


@kernel
def place_in_array(ids: Longs, bits: int, strides: Longs, axes: Longs, points: Floats) -> None:
    """The middle of each cell of a lattice, as an index of the array."""
    for i in range(len(ids)):
        voxel = np.uint64(ids[i] >> bits)
        for a in range(len(axes)):
            index = voxel // np.uint64(strides[a]) if a + 1 < len(axes) else voxel
            voxel -= index * np.uint64(strides[a])
            points[i, np.uint64(axes[a])] = np.int64(index) - 1 + (ids[i] >> a & 1) * 0.5
