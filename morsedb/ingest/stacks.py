"""The files of a folder as the slices of one volume: a DICOM series, or pictures with numbered names."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from morsedb.core import limits
from morsedb.core.types import Array, Block
from morsedb.ingest.arrays.lazy import LazyArray, block_shape
from morsedb.ingest.draft import ParseError, advising, naming
from morsedb.ingest.grids.draft import GridDraft
from morsedb.ingest.grids.placement import place
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.meaning.interpret import AnyDraft
from morsedb.ingest.opening import picture_format, reads_blocks
from morsedb.ingest.scans.odd_slices import MOVE, refuse_odd
from morsedb.ingest.sources import Source

Reader = Callable[[InputFile], Iterator[AnyDraft]]

_NUMBER = re.compile(r"[0-9]+")


def several_complexes(first: str, second: str) -> str:
    return (
        f"this holds several complexes ({first}, {second}, ...): name one of them, "
        "or use morsedb ingest or morsedb survey (read_all in Python)"
    )


def read_stack(folder: InputFile, drafts_of: Reader, *, may_stay_unread: bool) -> AnyDraft:
    """The volume of a folder. `drafts_of` reads a file, as it would be read alone."""
    formats = {source: picture_format(folder.beside(source)) for source in folder.source.slices}
    if "dicom" in formats.values():
        return _series(folder, formats, drafts_of)
    pictures = [source for source, format in formats.items() if format]
    pattern = Counter(source.pattern for source in pictures or formats).most_common(1)[0][0]
    members = [source for source in formats if source.pattern == pattern]
    first = _slice(folder.beside(members[0]), drafts_of) if len(members) > 1 else None
    if first is None:
        cause = several_complexes(*(source.name for source in folder.source.slices[:2]))
        raise ParseError(f"{cause}. The slices of a volume are images of two axes, with numbered names")
    if stray := next((source for source in pictures if source.pattern != pattern), None):
        raise ParseError(
            f"{stray.file_name} is not named like the slices, such as {members[0].file_name}: {MOVE}"
        )
    notes = _skipped([source for source in formats if source.pattern != pattern])
    has_points = re.search(r"[0-9]\.[0-9]", members[0].file_name)
    with advising(
        lambda: "if the names hold decimals, number the slices 1, 2, 3 instead" if has_points else ""
    ):
        members = _in_order(members, notes)
    by_block = may_stay_unread and all(
        reads_blocks(source, first.format, is_slice=True) for source in members
    )
    if not by_block:
        limits.check_voxels((len(members), *first.array.shape), folder.max_voxels)
    slices = []
    for source in members:
        if (draft := _slice(folder.beside(source), drafts_of)) is None:
            raise ParseError(f"{source.file_name} is no image of two axes, as the other slices are: {MOVE}")
        slices.append(draft)
    stack = _stacked(members, slices, notes)
    stack.reads_blocks = by_block
    return stack


def _series(folder: InputFile, formats: dict[Source, str], drafts_of: Reader) -> AnyDraft:
    members = [source for source, format in formats.items() if format == "dicom"]
    others = [source for source, format in formats.items() if format != "dicom"]
    patterns = {source.pattern for source in members}
    for source in others:
        if source.suffix == ".dcm" or source.pattern in patterns:
            raise ParseError(
                f"{source.file_name} is named like the slices, but is no DICOM file: it may be damaged"
            )
    series = folder.beside(replace(members[0], slices=tuple(members)))
    draft = next(drafts_of(series))
    draft.notes += _skipped(others)
    if isinstance(draft, GridDraft):
        draft.reads_blocks = all(reads_blocks(each, "dicom", is_slice=len(members) > 1) for each in members)
    return draft


def _skipped(others: list[Source]) -> list[str]:
    names = ", ".join(source.file_name for source in others[:5]) + ", ..." * (len(others) > 5)
    return [f"skipped what is no slice: {names}"] if others else []


def _slice(file: InputFile, drafts_of: Reader) -> GridDraft | None:
    with naming(file.source.file_name):
        draft = next(drafts_of(file))
    if isinstance(draft, GridDraft) and draft.array.ndim == 3 and 1 in draft.array.shape:
        array = draft.array.take(draft.array.shape.index(1), 0)
        notes = ["left out where the slices lie"] * (draft.origin is not None) + draft.notes
        draft = GridDraft(
            array, draft.construction, values_name=draft.values_name, notes=notes, format=draft.format
        )
    return draft if isinstance(draft, GridDraft) and draft.array.ndim == 2 and draft.has_values else None


def _in_order(members: list[Source], notes: list[str]) -> list[Source]:
    """The slices by the number in their names, which must rise in equal steps."""
    columns = list(zip(*(map(int, _NUMBER.findall(source.file_name)) for source in members), strict=True))
    varying = [column for column in columns if len(set(column)) > 1]
    if len({tuple(number - column[0] for number in column) for column in varying}) > 1:
        fewest = min(varying, key=lambda column: len(set(column)))
        other = next(source for source, number in zip(members, fewest, strict=True) if number != fewest[0])
        raise ParseError(
            f"the names count in several places, as for channels or times ({members[0].file_name}, "
            f"{other.file_name}): give each series a folder of its own"
        )
    numbered = sorted(
        zip(varying[0] if varying else [0] * len(members), members, strict=True), key=lambda pair: pair[0]
    )
    gaps = [later[0] - earlier[0] for earlier, later in pairwise(numbered)]
    for (number, earlier), (_, later), gap in zip(numbered, numbered[1:], gaps, strict=False):
        pair = f"{earlier.file_name} and {later.file_name}"
        if gap == 0:
            raise ParseError(f"{pair} have the same number: move one out of the folder")
        if gap != min(gaps) > 0:
            raise ParseError(f"slice {number + min(gaps)} is missing, between {pair}")
    first, last = numbered[0][1].file_name, numbered[-1][1].file_name
    steps = f", in steps of {gaps[0]:,}" * (gaps[0] > 1)
    notes.append(f"stacked {len(members):,} slices, from {first} to {last}{steps}")
    return [source for _, source in numbered]


def _stacked(members: list[Source], slices: list[GridDraft], notes: list[str]) -> GridDraft:
    check = partial(refuse_odd, [source.file_name for source in members])
    check("size", [" by ".join(map(str, draft.array.shape)) for draft in slices])
    # Text gives integers or floats, as its numbers happen to be.
    check(
        "type", ["float64" if draft.array.dtype == np.int64 else draft.array.dtype.name for draft in slices]
    )
    check("origin", [None if draft.origin is None else tuple(draft.origin.tolist()) for draft in slices])
    check("spacing", [None if draft.spacing is None else tuple(draft.spacing.tolist()) for draft in slices])
    first = slices[0]
    stack = GridDraft(
        first.array, first.construction, values_name=first.values_name, notes=notes, format=first.format
    )
    dtype = np.result_type(*{draft.array.dtype for draft in slices})
    stack.array = LazyArray((len(slices), *first.array.shape), dtype, partial(_block, members, slices, stack))
    _place_stack(stack, first)
    return stack


def _block(members: list[Source], slices: list[GridDraft], stack: GridDraft, block: Block) -> Array:
    values, holes = np.empty(block_shape(block), stack.array.dtype), None
    for i, (source, draft) in enumerate(zip(members[block[0]], slices[block[0]], strict=True)):
        with naming(source.file_name):
            part = draft.array[block[1:]]
        # A scale or a colour widens the type.
        values = values.astype(np.promote_types(values.dtype, part.dtype), copy=False)
        values[i] = part
        if np.ma.is_masked(part):
            holes = np.zeros(values.shape, np.bool_) if holes is None else holes
            holes[i] = np.ma.getmaskarray(part)
        stack.values_name = stack.values_name or draft.values_name
        stack.notes += [note for note in draft.notes if note not in stack.notes and len(stack.notes) < 10]
    return values if holes is None else np.ma.masked_array(values, holes)


def _place_stack(stack: GridDraft, first: GridDraft) -> None:
    """Place the stack as its first slice, with the new axis as z."""
    if first.ticks is not None or (first.origin is not None and len(first.origin) != 2):
        stack.notes.append("left out where the slices lie")
        return
    if first.to_xyz is not None and not first.to_xyz[2, :2].any():
        stack.to_xyz = np.column_stack(([0, 0, np.abs(first.to_xyz[0, :2]).max()], first.to_xyz))
    if first.origin is not None and first.spacing is not None:
        steps = np.diag([first.slice_step or 1.0, 0, 0])
        steps[1:, 1:] = (np.eye(2) if first.direction is None else first.direction) * first.spacing
        place(stack, steps, np.append(0, first.origin))
        stack.notes += ["put the slices 1 apart, since their files give no distance"] * (not first.slice_step)
