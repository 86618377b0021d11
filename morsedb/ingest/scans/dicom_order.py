"""The order of the slices in a DICOM series, and where they lie. What makes no even grid is refused."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from morsedb.core.types import Floats
from morsedb.ingest.draft import ParseError
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.scans.odd_slices import MOVE, refuse_odd

# Positions are written with few digits, so a step may be off by this share.
_TOLERANCE = 0.05


@dataclass(frozen=True)
class Frame:
    """One slice. A file may have several."""

    file: InputFile
    header: Any
    index: int
    name: str  # for messages
    position: Floats | None  # of the first pixel
    orientation: Floats | None  # the direction of a row, and of a column
    spacing: tuple[float, ...] | None  # between rows, and between columns
    scale: float
    offset: float


def in_order(frames: list[Frame], notes: list[str]) -> tuple[list[Frame], Floats | None]:
    """The slices by their position along their normal, and the step between them, if they have one."""
    positioned = ["none" if frame.position is None else "x, y, z" for frame in frames]
    refuse_odd([frame.name for frame in frames], "position", positioned)
    if frames[0].position is None:
        return _by_number(frames, notes), None
    rows = np.array([frame.orientation for frame in frames]).reshape(-1, 6)
    usual = np.median(rows, axis=0)
    if (is_turned := np.abs(rows - rows[np.abs(rows - usual).max(axis=1).argmin()]).max(axis=1) > 1e-3).any():
        odd, other = frames[is_turned.argmax()].name, frames[is_turned.argmin()].name
        raise ParseError(f"{odd} is not parallel to {other}, as a localizer may be: {MOVE}")
    positions = np.array([frame.position for frame in frames])
    heights = positions @ np.cross(rows[0, :3], rows[0, 3:])
    order = np.argsort(heights, kind="stable")
    frames, positions, gaps = [frames[i] for i in order], positions[order], np.diff(heights[order])
    if len(frames) == 1:
        return frames, None
    _check_gaps(frames, gaps)
    # With a tilted gantry, the step is not along the normal.
    step = (positions[-1] - positions[0]) / len(gaps)
    errors = np.linalg.norm(positions - positions[0] - np.outer(range(len(frames)), step), axis=1)
    if errors.max() > 2 * _TOLERANCE * gaps.mean():
        raise ParseError(
            f"{frames[errors.argmax()].name} lies {errors.max():.3g} mm off the grid of the other slices"
        )
    return frames, step


def _check_gaps(frames: list[Frame], gaps: Floats) -> None:
    def pair(at: np.intp) -> str:
        return f"{frames[at].name} and {frames[at + 1].name}"

    if gaps.min() <= 1e-3 * gaps.max() or gaps.min() < 1e-6:
        raise ParseError(f"{pair(gaps.argmin())} lie at the same position: keep only one copy, echo or time")
    usual = np.sort(gaps)[(len(gaps) - 1) // 2]
    if (is_odd := np.abs(gaps / usual - 1) > _TOLERANCE).any():
        at = is_odd.argmax()
        apart = f"{pair(at)} are {gaps[at]:.4g} mm apart, where other slices are {usual:.4g} mm apart"
        count = round(ratio := gaps[at] / usual) - 1
        if count > 0 and abs(ratio - count - 1) < _TOLERANCE * ratio:
            raise ParseError(f"{'a slice is' if count == 1 else f'{count:,} slices are'} missing: {apart}")
        raise ParseError(f"the slices are not evenly spaced: {apart}; resample them, as dcm2niix does")


def _by_number(frames: list[Frame], notes: list[str]) -> list[Frame]:
    if len(frames) == 1 or frames[0].file is frames[-1].file:
        notes += ["the frames have no positions, and were stacked in their order"] * (len(frames) > 1)
        return frames
    if lacking := [frame for frame in frames if frame.index or frame.header.get("InstanceNumber") is None]:
        raise ParseError(f"{lacking[0].name} has no position, and no InstanceNumber of its own")
    frames = sorted(frames, key=lambda frame: int(frame.header.InstanceNumber))
    numbers = [int(frame.header.InstanceNumber) for frame in frames]
    if (is_odd := np.diff(numbers) != 1).any():
        at = is_odd.argmax()
        raise ParseError(
            f"a slice is missing or repeated: {frames[at].name} has the InstanceNumber {numbers[at]}, "
            f"and {frames[at + 1].name}, which comes next, has {numbers[at + 1]}"
        )
    notes.append("the slices have no positions, and were stacked by their InstanceNumber")
    return frames
