"""Boxes of voxels. Two boxes on either side of a cut share the layer of voxels at the cut."""

from collections.abc import Iterator
from math import prod
from typing import NamedTuple, Self

# A larger block is reduced in pieces. That bounds a worker's memory, and keeps the work in the cache.
PIECE_VOXELS = 1 << 21


class Box(NamedTuple):
    firsts: tuple[int, ...]
    lasts: tuple[int, ...]

    @classmethod
    def whole(cls, shape: tuple[int, ...]) -> Self:
        return cls((0,) * len(shape), tuple(length - 1 for length in shape))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(last - first + 1 for first, last in zip(*self, strict=True))

    def within(self, outer: "Box") -> tuple[slice, ...]:
        """Where the box is in the array of a box around it."""
        return tuple(slice(a - at, b - at + 1) for a, b, at in zip(*self, outer.firsts, strict=True))

    def cut_sides(self, shape: tuple[int, ...]) -> list[tuple[int, int]]:
        """The sides that lie within the grid. Each is an axis, with 0 for its start or 1 for its end."""
        whole = Box.whole(shape)
        return [(a, end) for a in range(len(shape)) for end in (0, 1) if self[end][a] != whole[end][a]]

    def counts(self, steps: tuple[int, ...]) -> list[int]:
        """The number of boxes along each axis, with a cut after each step."""
        return [max(1, -((1 - length) // step)) for length, step in zip(self.shape, steps, strict=True)]

    def halves(self, steps: tuple[int, ...]) -> tuple[int, "Box", "Box"] | None:
        """The longest axis that has a cut, and the boxes on both sides of its middle cut."""
        counts = self.counts(steps)
        if max(counts) == 1:
            return None
        axis = max(range(len(counts)), key=lambda a: (counts[a] > 1, self.shape[a]))
        at = self.firsts[axis] + counts[axis] // 2 * steps[axis]
        lasts, firsts = ((*ends[:axis], at, *ends[axis + 1 :]) for ends in (self.lasts, self.firsts))
        return axis, Box(self.firsts, lasts), Box(firsts, self.lasts)


def leaves(
    box: Box, steps: tuple[int, ...], axes: dict[int, int], node: int = 1
) -> Iterator[tuple[int, Box]]:
    """The boxes that halving ends in, each with its node. The halves of the node n are 2n and 2n + 1.

    `axes` is given the axis at which each node is cut.
    """
    if (halves := box.halves(steps)) is None:
        yield node, box
        return
    axes[node] = halves[0]
    yield from leaves(halves[1], steps, axes, 2 * node)
    yield from leaves(halves[2], steps, axes, 2 * node + 1)


def piece_steps(shape: tuple[int, ...], size: int) -> tuple[int, ...]:
    """The steps between the cuts within a block. All blocks take the same steps, so that their cuts meet."""
    lengths = [max(1, min(size, length - 1)) for length in shape]
    steps, counts = list(lengths), [1] * len(shape)
    while prod(steps) > PIECE_VOXELS:
        axis = steps.index(max(steps))
        counts[axis] += 1
        steps[axis] = -(-lengths[axis] // counts[axis])
    return tuple(steps)
