"""Arrays whose shape and type are known from a header, and whose values are read a block at a time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from math import prod
from typing import Any, Self

import numpy as np

from morsedb.core.types import Array, Block
from morsedb.ingest.draft import TRUNCATED, ParseError
from morsedb.ingest.input_file import InputFile


@dataclass(frozen=True, eq=False)
class LazyArray:
    shape: tuple[int, ...]
    dtype: np.dtype[Any]  # of the stored numbers. With a scale, the values may have a wider type.
    read: Callable[[Block], Array]  # it is given a start and a stop on each axis, and masks the holes

    @classmethod
    def of(cls, array: Any) -> Self:
        """The array of NumPy, or of any library whose arrays have a shape, a type and slices."""
        return cls(tuple(array.shape), np.dtype(array.dtype), array.__getitem__)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return prod(self.shape)

    @property
    def nbytes(self) -> int:
        return self.size * self.dtype.itemsize

    def __getitem__(self, block: Block | slice) -> Array:
        """The values in a block. Axes that it leaves out are taken whole."""
        block = block if isinstance(block, tuple) else (block,)
        if not all(isinstance(part, slice) and part.step in (None, 1) for part in block):
            raise IndexError("a block is a slice on each axis, with no step")
        block = (*block, *[slice(None)] * (self.ndim - len(block)))
        ranges = (range(length)[part] for length, part in zip(self.shape, block, strict=True))
        return np.asanyarray(self.read(tuple(slice(each.start, each.stop) for each in ranges)))

    def load(self) -> Array:
        return self[()]

    def cached(self) -> Self:
        """The same array, which keeps its values once all of them have been read."""
        whole = cache(self.load)
        return replace(self, read=lambda block: whole() if block_shape(block) == self.shape else self[block])

    def map(self, convert: Callable[[Array], Array]) -> Self:
        """The array with a function applied to each block."""
        return replace(self, read=lambda block: convert(self[block]))

    def reduce(self, axis: int, convert: Callable[[Array], Array], part: slice = slice(None)) -> Self:
        """The array without an axis. `convert` gets blocks that have this `part` of the axis last."""

        def read(block: Block) -> Array:
            return convert(np.moveaxis(self[*block[:axis], part, *block[axis:]], axis, -1))

        return replace(self, shape=self.shape[:axis] + self.shape[axis + 1 :], read=read)

    def take(self, axis: int, index: int) -> Self:
        """The array at one index of an axis."""
        return self.reduce(axis, lambda block: block[..., 0], slice(index, index + 1))


@dataclass
class NamedArrays:
    """Arrays that may be an image, or the cells, the points and the values of a mesh."""

    arrays: dict[str, LazyArray]
    format: str = ""


def block_shape(block: Block) -> tuple[int, ...]:
    return tuple(part.stop - part.start for part in block)


def raw_array(
    file: InputFile, start: int, shape: tuple[int, ...], dtype: np.dtype[Any], *, by_columns: bool = False
) -> LazyArray:
    """The numbers that lie end to end in a file, from the byte `start`."""

    def read(block: Block) -> Array:
        size = prod(shape) * dtype.itemsize
        if start + size > (len(file.data) if file.path is None else file.path.stat().st_size):
            raise ParseError(TRUNCATED)
        if file.path is None or not size:
            numbers = np.frombuffer(file.data, dtype, prod(shape), start)
        elif block_shape(block) == shape:
            numbers = np.fromfile(file.path, dtype, prod(shape), offset=start)
        else:
            mapped = np.memmap(file.path, dtype, "r", start, shape, "F" if by_columns else "C")
            return np.array(mapped[block])
        return numbers.reshape(shape, order="F" if by_columns else "C")[block]

    return LazyArray(shape, dtype, read)
