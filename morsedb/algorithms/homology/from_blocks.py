"""The homology of a mask that is reduced block by block."""

from morsedb.algorithms.blocks.tree import tree_of
from morsedb.algorithms.blocks.volumes import volume_of
from morsedb.algorithms.homology.computation import Remainder, groups_of_remainder
from morsedb.algorithms.options import Blocks
from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.knowledge import Groups
from morsedb.core.runtime.threads import interruptible
from morsedb.core.sparse import ZERO


def groups_by_blocks(cells: Cells, field: int | None, blocks: Blocks) -> Groups:
    """`field` is None for the integers, 0 for the rationals, or a prime."""
    volume = volume_of(cells)
    # Cubes in a space of 3 dimensions have no torsion, by Alexander duality, so any field gives their groups.
    modulus = field or (2 if volume.grid.lattice.axes < 4 else 0)
    with tree_of(volume, blocks) as tree:
        _, betti, _, rest = tree.reduce(modulus, None)
    # What is left has no unit as a pivot.
    sizes = tuple(free + len(cells.keys) for free, cells in zip(betti, rest.critical, strict=False))
    remainder = Remainder(sizes, [rest.boundaries.get(d, ZERO) for d in range(len(sizes) + 1)])
    return interruptible(lambda: groups_of_remainder(remainder, field, None))
