"""DICOM, with pydicom: a file, or a series in a folder. The axes are slice, row and column."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np

from morsedb.core import limits
from morsedb.core.display import counted
from morsedb.core.types import Array, Block, Floats
from morsedb.ingest.arrays.lazy import LazyArray, block_shape
from morsedb.ingest.draft import TRUNCATED, ParseError, naming
from morsedb.ingest.grids.calibration import polynomial, with_holes
from morsedb.ingest.grids.colours import colour_images
from morsedb.ingest.grids.draft import GridDraft, Images
from morsedb.ingest.grids.placement import last_is_x, place
from morsedb.ingest.input_file import InputFile, library
from morsedb.ingest.scans.dicom_order import Frame, in_order
from morsedb.ingest.scans.odd_slices import refuse_odd

_MOST_FRAMES = 1 << 16


def is_dicom(file: InputFile) -> bool:
    if file.head[128:132] == b"DICM" and b"\0" in file.head[132:144]:
        return True
    # Old files have no preamble, and start with a tag of group 2 or 8.
    is_called = file.suffix in (".dcm", ".dicom", ".ima") or file.requested == "dicom"
    return is_called and file.head[:2] in (b"\2\0", b"\x08\0", b"\0\x08")


def read_dicom(file: InputFile) -> GridDraft | Images:
    """The image of one file, or the series among the slices of a folder."""
    series: dict[object, list[Frame]] = {}
    notes = []
    for each in map(file.beside, file.source.slices) if file.source.slices else [file]:
        each.limit_by_voxels()
        with naming(each.source.file_name if file.source.slices else ""):
            for frame in (frames := list(_frames(each))):
                series.setdefault(frame.header.get("SeriesInstanceUID"), []).append(frame)
        notes += [f"skipped {each.source.file_name}, which holds no image"] * (not frames)
    if not series:
        raise ParseError("there is no image in this DICOM data: it may be a report, a plan or a DICOMDIR")
    if len(series) == 1:
        return _volume(next(iter(series.values())), notes)
    images = Images({}, noun="series")
    for frames in sorted(
        series.values(), key=lambda frames: str(frames[0].header.get("SeriesNumber")).zfill(12)
    ):
        number = str(frames[0].header.get("SeriesNumber") or "")
        name = (
            number
            if number and number not in images.offered
            else f"{number}-{len(images.offered) + 1}".lstrip("-")
        )
        images.offered[name] = partial(_chosen_series, frames, notes)
        description = ascii(str(frames[0].header.get("SeriesDescription") or frames[0].name))
        images.details[name] = f"{description}, {counted(len(frames), 'slice')}"
    return images


def _chosen_series(frames: list[Frame], notes: list[str]) -> GridDraft:
    volume = _volume(frames, notes)
    return volume if isinstance(volume, GridDraft) else volume.offered[""]()


def _read(file: InputFile, *, header_only: bool) -> Any:
    import pydicom
    from pydicom import uid

    with file.open() as stream:
        dataset = pydicom.dcmread(stream, stop_before_pixels=header_only, force=True)
    if not dataset.file_meta.get("TransferSyntaxUID"):
        is_implicit, is_little = dataset.original_encoding
        explicit = uid.ExplicitVRLittleEndian if is_little else uid.ExplicitVRBigEndian
        dataset.file_meta.TransferSyntaxUID = uid.ImplicitVRLittleEndian if is_implicit else explicit
    return dataset


def _frames(file: InputFile) -> Iterator[Frame]:
    with library("pydicom", "DICOM"):
        header = _read(file, header_only=True)
        if "Rows" not in header:
            if not header.get("SOPClassUID") or "Image Storage" in header.SOPClassUID.name:
                raise ParseError("this DICOM file has no image: it may be truncated, or be a DICOMDIR")
            return
        if "MOSAIC" in (header.get("ImageType") or ()):
            raise ParseError(
                "this is a mosaic, with its slices side by side: convert it to NIfTI with dcm2niix"
            )
        count = int(header.get("NumberOfFrames") or 1)
        if not 0 < count <= _MOST_FRAMES:
            raise ParseError(f"the header announces {count:,} frames")
        if count > 1:  # before the work for each frame
            limits.check_voxels((count, header.Rows, header.Columns), file.max_voxels)
        for index in range(count):
            fact = partial(_fact, header, index)
            position = fact("PlanePositionSequence", "ImagePositionPatient")
            orientation = fact("PlaneOrientationSequence", "ImageOrientationPatient")
            spacing = fact("PixelMeasuresSequence", "PixelSpacing")
            spacing = fact("", "ImagerPixelSpacing") if spacing is None else spacing
            if position is None or orientation is None:
                position = orientation = None
            elif count > 1 and not header.get("PerFrameFunctionalGroupsSequence"):
                position = _position_by_offset(
                    position, orientation.reshape(2, 3), fact("", "GridFrameOffsetVector"), index
                )
            slope, intercept = (
                fact("PixelValueTransformationSequence", f"Rescale{key}") for key in ("Slope", "Intercept")
            )
            scale = float(header.get("DoseGridScaling") or 1) * (1.0 if slope is None else float(slope[0]))
            if not (scale and np.isfinite(scale)):
                raise ParseError(f"the file's scale is {scale:g}, which leaves no values")
            yield Frame(
                file,
                header,
                index,
                " of ".join([f"frame {index + 1}"] * (count > 1) + [file.source.file_name]),
                None if position is None else position.reshape(3),
                None if orientation is None else orientation.reshape(2, 3),
                None if spacing is None else tuple(spacing.reshape(2).tolist()),
                scale,
                0.0 if intercept is None else float(intercept[0]),
            )


def _fact(header: Any, index: int, group: str, key: str) -> Floats | None:
    """The numbers of an attribute. An enhanced file has it in a `group`, for a frame or for all frames."""
    own, shared = header.get("PerFrameFunctionalGroupsSequence"), header.get("SharedFunctionalGroupsSequence")
    items = [*([own[index]] if own else ()), *(shared or ())] if group else []
    holders = [*(inner for item in items for inner in item.get(group) or ()), header]
    values = (holder.get(key) for holder in holders)
    value = next((value for value in values if value is not None and value != ""), None)
    return None if value is None else np.array(value, np.float64).ravel()


def _position_by_offset(
    first: Floats, orientation: Floats, offsets: Floats | None, index: int
) -> Floats | None:
    """Where a frame of a dose lies. Other files of several frames do not say."""
    return None if offsets is None else first + (offsets[index] - offsets[0]) * np.cross(*orientation)


def _volume(frames: list[Frame], notes: list[str]) -> GridDraft | Images:
    with library("pydicom", "DICOM"):
        check = partial(refuse_odd, [frame.name for frame in frames])
        check("size", [f"{frame.header.Rows} by {frame.header.Columns}" for frame in frames])
        check("kind of pixel", [str(frame.header.PhotometricInterpretation) for frame in frames])
        check("pixel spacing", [f.spacing and tuple(np.round(f.spacing, 4).tolist()) for f in frames])
        frames, step = in_order(frames, notes := list(notes))
        first, kind = frames[0], str(frames[0].header.PhotometricInterpretation)
        shape = (len(frames), int(first.header.Rows), int(first.header.Columns))
        bits, is_signed = int(first.header.BitsAllocated), first.header.get("PixelRepresentation") == 1
        dtype = np.dtype(f"{'ui'[is_signed]}{max(bits // 8, 1)}")
    array = LazyArray(shape, dtype, partial(_block, frames))
    if len(frames) == 1:
        array = LazyArray(shape[1:], dtype, lambda block: _block(frames, (slice(0, 1), *block))[0])
    if len(scales := {(frame.scale, frame.offset) for frame in frames}) > 1:
        notes.append("applied each slice's own scale and offset")
    elif scales != {(1, 0)}:
        notes.append(f"applied the file's scale {first.scale:g} and offset {first.offset:g}")
    if kind == "MONOCHROME1":
        notes.append("kept the values as they are, though this DICOM shows the lowest as white")

    with library("pydicom", "DICOM"):
        between = _fact(first.header, 0, "PixelMeasuresSequence", "SpacingBetweenSlices")
    if first.position is None and len(frames) > 1 and first.spacing and between is None:
        notes.append("put the slices 1 apart, since their files give no distance")

    def placed(values: LazyArray) -> GridDraft:
        draft = GridDraft(values, notes=notes)
        down, across = first.spacing or (1, 1)
        if first.position is None or first.orientation is None:
            place(
                draft,
                np.diag([1 if between is None else between[0], down, across][-values.ndim :]),
                np.zeros(values.ndim),
            )
            draft.to_xyz = last_is_x(values.ndim)
        else:
            steps = [first.orientation[1] * down, first.orientation[0] * across]
            place(draft, np.column_stack(steps if step is None else [step, *steps]), first.position)
        return draft

    return placed(array) if kind.startswith("MONOCHROME") else colour_images(array, placed, has_alpha=False)


def _block(frames: list[Frame], block: Block) -> Array:
    """A block of the values. Colours come on a last axis."""
    slices = []
    for _, group in groupby(frames[block[0]], key=lambda frame: id(frame.file)):
        first, *others = group
        with naming(first.name if frames[0].file is not frames[-1].file else ""), library("pydicom", "DICOM"):
            dataset = _read(first.file, header_only=False)
            stored = _stored(dataset, [frame.index for frame in (first, *others)], block[1:])
            slices += [_values(dataset, frame, stored[frame.index]) for frame in (first, *others)]
    if not slices:
        return np.empty(block_shape(block))
    return np.ma.stack(slices) if any(map(np.ma.is_masked, slices)) else np.stack(slices)


def _stored(dataset: Any, indices: list[int], block: Block) -> dict[int, Array]:
    """A block of the stored numbers in some frames of one file, by the index of the frame."""
    from pydicom import pixels

    if not any(key in dataset for key in ("PixelData", "FloatPixelData", "DoubleFloatPixelData")):
        raise ParseError("this DICOM file has no pixels: it may be truncated")
    syntax = dataset.file_meta.TransferSyntaxUID
    try:
        # With a list of indices, pydicom may search for each frame from the start.
        is_all = len(indices) == int(dataset.get("NumberOfFrames") or 1)
        frames = pixels.iter_pixels(dataset, indices=None if is_all else indices)
        stored = {
            i: frame[block].copy()
            for i, frame in zip(sorted(indices) if is_all else indices, frames, strict=False)
        }
    except RuntimeError as error:
        if not syntax.is_compressed:
            raise
        raise ParseError(
            f"pydicom cannot unpack these pixels, in {syntax.name}: they are damaged, or need another "
            "package: pip install 'pylibjpeg[all]'"
        ) from error
    if len(stored) < len(indices):
        raise ParseError(TRUNCATED)
    return stored


def _values(dataset: Any, frame: Frame, stored: Array) -> Array:
    from pydicom import pixels

    if dataset.PhotometricInterpretation == "PALETTE COLOR":
        return np.asarray(pixels.apply_color_lut(stored, dataset))
    if dataset.get("ModalityLUTSequence"):
        return with_holes(np.asarray(pixels.apply_modality_lut(stored, dataset)), _padding(dataset, stored))
    stored = with_holes(stored, _padding(dataset, stored))
    return (
        stored if (frame.scale, frame.offset) == (1, 0) else polynomial([frame.offset, frame.scale], stored)
    )


def _padding(dataset: Any, stored: Array) -> Array:
    """The pixels that only fill the rectangle, such as those outside the circle of a CT."""
    kind = {"f4": "Float", "f8": "DoubleFloat"}.get(stored.dtype.str[1:], "")
    given = [dataset.get(f"{kind}PixelPadding{key}") for key in ("Value", "RangeLimit")]
    if given[0] is None or stored.ndim > 2:
        return np.zeros((), np.bool_)
    ends = np.array([end for end in given if end is not None])
    if stored.dtype.kind == "i" and stored.itemsize == 2:  # some scanners write it as unsigned
        ends = ends.astype(np.int16)
    return np.asarray((stored >= ends.min()) & (stored <= ends.max()))
