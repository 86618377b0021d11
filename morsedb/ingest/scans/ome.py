"""OME-Zarr: the channels, the scale and the translation that the attribute `multiscales` gives."""

from functools import partial
from typing import Any

import numpy as np

from morsedb.core.types import Floats
from morsedb.ingest.arrays.lazy import LazyArray
from morsedb.ingest.draft import ParseError
from morsedb.ingest.grids.draft import GridDraft, Images
from morsedb.ingest.grids.placement import last_is_x, place
from morsedb.ingest.input_file import library
from morsedb.ingest.scans.variables import without_flat_axes

Multiscale = dict[str, Any]


def multiscale(attributes: dict[str, Any]) -> Multiscale | None:
    """The description of a group's image, if it has one, with the labels of its channels."""
    facts = inner if isinstance(inner := attributes.get("ome"), dict) else attributes
    if not facts.get("multiscales"):
        return None
    channels = (facts.get("omero") or {}).get("channels", ())
    return {**facts["multiscales"][0], "labels": [str(each.get("label") or "") for each in channels]}


def levels(image: Multiscale) -> list[str]:
    """The paths of its arrays, from the finest."""
    return [str(dataset["path"]) for dataset in image["datasets"]]


def images_of(found: dict[str, tuple[LazyArray, Multiscale, int]]) -> Images:
    """The channels of some images. Each has its path, an array, its description and the array's level."""
    images = Images({}, noun="images or channels")
    for path, (array, image, level) in found.items():
        names, channel_axis = _axes(image, array.ndim)
        count = 1 if channel_axis is None else array.shape[channel_axis]
        # A segmentation lies beside its image, and is taken only on request.
        drafts = images.on_request if "labels" in path.split("/")[:-1] and len(found) > 1 else images.offered
        for channel in range(min(count, 1000)):
            name = ":".join(filter(None, (path, str(channel) * (count > 1))))
            values = array if channel_axis is None else array.take(channel_axis, channel)
            drafts[name] = partial(_draft, name, values, image, level, names, channel_axis)
            if label := "".join(image["labels"][channel : channel + 1]):
                images.details[name] = ascii(label)
    return images


def _axes(image: Multiscale, count: int) -> tuple[list[str], int | None]:
    """The names of the axes, and the number of the axis of channels."""
    # The first versions had always five axes. From 0.6 the axes belong to coordinate systems.
    axes = (
        image.get("axes") or (image.get("coordinateSystems") or [{}])[0].get("axes") or list("tczyx"[-count:])
    )
    axes = [axis if isinstance(axis, dict) else {"name": axis} for axis in axes]
    if len(axes) != count:
        raise ParseError(f"multiscales lists {len(axes)} axes, and the array has {count}")
    is_channel = [axis.get("type", "channel" * (axis["name"] == "c")) == "channel" for axis in axes]
    return [str(axis["name"]) for axis in axes], is_channel.index(True) if any(is_channel) else None


def _draft(
    name: str, array: LazyArray, image: Multiscale, level: int, names: list[str], channel_axis: int | None
) -> GridDraft:
    draft = GridDraft(array, values_name=f"channel {name}" if name.isdecimal() else name or None)
    others = [axis for axis in range(len(names)) if axis != channel_axis]
    kept = [others[i] for i in without_flat_axes(draft, [names[axis] for axis in others])]
    draft.to_xyz = last_is_x(len(kept))
    with library("zarr", "Zarr"):
        steps = (image["datasets"][level], image)
        chain = [each for step in steps for each in step.get("coordinateTransformations") or ()]
        if (affine := _affine(chain, np.ones(len(names)), np.zeros(len(names)))) is None:
            draft.notes.append(
                "left out where the grid lies, since that is more than a scale and a translation"
            )
        else:
            place(draft, np.diag(affine[0][kept]), affine[1][kept])
    return draft


def _affine(chain: list[dict[str, Any]], scale: Floats, shift: Floats) -> tuple[Floats, Floats] | None:
    """The scale and the shift along each axis, after some more transformations."""
    for step in chain:
        if step["type"] == "sequence" and (inner := _affine(step["transformations"], scale, shift)):
            scale, shift = inner
        elif step["type"] == "scale" and "scale" in step:
            scale, shift = scale * step["scale"], shift * step["scale"]
        elif step["type"] == "translation" and "translation" in step:
            shift = shift + step["translation"]
        elif step["type"] != "identity":
            return None
    return scale, shift
