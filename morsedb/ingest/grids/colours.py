"""The images in a colour picture: its luma, and each channel."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from morsedb.core.types import Array
from morsedb.ingest.arrays.lazy import LazyArray
from morsedb.ingest.grids.calibration import with_holes
from morsedb.ingest.grids.draft import GridDraft, Images

_CHANNELS = {"red": 0, "green": 1, "blue": 2, "alpha": -1}
_LUMA = (299, 587, 114)  # in thousandths, after ITU-R BT.601
_NOTE = "took the luma, 0.299 red + 0.587 green + 0.114 blue; --values red takes one channel"


def colour_images(pixels: LazyArray, placed: Callable[[LazyArray], GridDraft], *, has_alpha: bool) -> Images:
    """Each block of `pixels` has one more axis, for red, green, blue and alpha. Its mask is no data."""

    def draft_of(name: str) -> GridDraft:
        def values_of(block: Array) -> Array:
            colours = np.asarray(block)
            holes: Any = np.zeros((), np.bool_)
            if name == "alpha":
                return colours[..., -1]
            if np.ma.is_masked(block):
                mask = np.ma.getmaskarray(block)
                holes = mask[..., _CHANNELS[name]] if name in _CHANNELS else mask[..., :3].all(axis=-1)
            values = colours[..., _CHANNELS[name]] if name in _CHANNELS else _luma(colours, draft, not name)
            return with_holes(values, holes | (colours[..., -1] == 0) if has_alpha else holes)

        draft = placed(pixels.map(values_of))
        draft.values_name = name if name in _CHANNELS else None
        return draft

    names = ["luma", *(name for name in _CHANNELS if has_alpha or name != "alpha")]
    return Images({"": partial(draft_of, "")}, {name: partial(draft_of, name) for name in names})


def _luma(colours: Array, draft: GridDraft, is_default: bool) -> Array:
    """The luma of a block. Only the values tell whether a picture is grey, so the draft learns it here."""
    red, green, blue = (colours[..., i] for i in range(3))
    if np.array_equal(red, green) and np.array_equal(red, blue):
        return red
    draft.values_name = "luma"
    draft.notes += [_NOTE] * (is_default and _NOTE not in draft.notes)
    channels = zip(_LUMA, (red, green, blue), strict=True)
    return np.asarray(sum(weight * plane.astype(np.float64) for weight, plane in channels) / 1000)
