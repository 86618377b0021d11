"""Limits on the size of a complex, checked before the memory is spent."""

from collections.abc import Sequence
from math import prod

from morsedb.core.errors import LimitError

MAX_CELLS = 50_000_000
MAX_VOXELS = 200_000_000
# Incidences, counted from both ends, are numbered with 32-bit integers.
_MAX_INCIDENCES = 2**30 - 1
OR_BLOCKS = (
    ", or give --blocks 256 to persistence or homology (in Python: lazy=True for reading, then blocks)"
)
_RAISE = "raise it with --max-cells (max_cells in Python)"


class Stored(int):
    """A limit on cells that was stored with a complex, and that no later option changes."""


def check_cells(cells: int, max_cells: int) -> None:
    if cells > max_cells:
        remedy = _RAISE
        if isinstance(max_cells, Stored):
            remedy = f"this needs them all, so ingest it again with --replace --max-cells {cells}"
        raise LimitError(f"the complex has more cells than the limit of {max_cells:,}: {remedy}")


def too_much_of_a_graph(cause: str, *, can_be_raised: bool = True) -> LimitError:
    """The error for a flag complex that is too large."""
    remedy = "take fewer edges with --threshold, or a lower --max-dim (threshold and max_dim in Python)"
    return LimitError(f"{cause}: {remedy}" + ", or raise --max-cells" * can_be_raised)


def check_voxels(shape: Sequence[int], max_voxels: int) -> None:
    if (voxels := prod(map(int, shape))) > max_voxels:
        raise LimitError(
            f"a grid of {' by '.join(map(str, shape))} has {voxels:,} voxels, more than the limit of "
            f"{max_voxels:,}: raise it with --max-voxels (max_voxels in Python){OR_BLOCKS}"
        )


def check_simplex(vertices: int, max_cells: int) -> None:
    """The cell limit bounds the dimension too, since a simplex brings all its faces."""
    if vertices >= (max_cells + 1).bit_length():
        raise LimitError(
            f"a facet of {vertices} vertices has 2^{vertices} - 1 faces, "
            f"more than the limit of {max_cells:,} cells: {_RAISE}"
        )
    check_incidences(vertices << (vertices - 1))


def check_incidences(incidences: int) -> None:
    if incidences > _MAX_INCIDENCES:
        raise LimitError(
            f"the complex has more than {_MAX_INCIDENCES:,} facet incidences, which morsedb cannot number"
        )
