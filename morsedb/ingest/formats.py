"""Hand a file to the reader of its format."""

from collections.abc import Callable, Iterator
from functools import partial

from morsedb.core.types import Array
from morsedb.ingest import foreign, recognition
from morsedb.ingest.arrays import containers, matlab
from morsedb.ingest.arrays.indices import from_arrays
from morsedb.ingest.draft import Draft, ParseError
from morsedb.ingest.elements.mesh import Mesh
from morsedb.ingest.elements.simplices import to_draft
from morsedb.ingest.grids import bitmaps, chomp, images, scans, tiff
from morsedb.ingest.grids.arrays import as_grid
from morsedb.ingest.grids.draft import GridDraft, from_json
from morsedb.ingest.grids.vtk import read_vtk_grid
from morsedb.ingest.lists import brackets, facets, gudhi, hypergraphs, perseus, polymake, printouts, records
from morsedb.ingest.meshes import abaqus, gmsh, library, medit, plain, ply, scenes, stl
from morsedb.ingest.meshes.vtk import legacy, xml
from morsedb.ingest.options import (
    ARRAY_FORMATS,
    CUBE_FORMATS,
    GRID_FORMATS,
    LIST_FORMATS,
    MESHIO_FORMATS,
    SCENE_FORMATS,
    WELD,
    WELDED,
    ReadOptions,
)
from morsedb.ingest.sources import ByteBudget, Source
from morsedb.ingest.text.decoding import Text, decode, first_content
from morsedb.ingest.values import add_external_values

_WHOLE_IN_ONE_FILE: dict[str, Callable[[bytes], Mesh]] = {
    "off": plain.read_off,
    "obj": plain.read_obj,
    "freefem": plain.read_freefem,
    "ply": ply.read_ply,
    "gmsh": gmsh.read_gmsh,
    "medit": medit.read_medit,
    "vtk": legacy.read_vtk,
}


def parse(data: bytes, source: Source, options: ReadOptions) -> Iterator[Draft | GridDraft]:
    """A draft of each complex in a file."""
    format = recognition.binary_format(data, source, options)
    if format and options.format not in (None, format):
        if b"\0" in data:
            raise ParseError(f"this is a binary {format} file, not {options.format}: leave out --format")
        format = None  # it may be text that only starts like that format
    if format in GRID_FORMATS:
        yield _grid(data, format, source, options)
    elif format:
        yield _array_or_mesh(data, format, source, options, binary=True)
    elif options.format in GRID_FORMATS:
        raise ParseError(f"this is no {options.format} file: leave out --format")
    else:
        if options.format != "facets" or b"\0" in data:
            foreign.refuse_binary(data)
        yield from _from_text(decode(data, options.encoding), source, options)


def _from_text(text: Text, source: Source, options: ReadOptions) -> Iterator[Draft | GridDraft]:
    printout = printouts.Printout(text.data)
    if options.format in (None, "brackets") and not text.data.startswith(facets.LITERAL.encode()):
        printout = printouts.rewritten(text.data)
    data, start = printout.data, first_content(printout.data)
    format = options.format or recognition.text_format(data, start, source, options)
    if format in LIST_FORMATS:
        for draft in _lists(Text(data, text.guessed), start, format, source, options):
            if isinstance(draft, Draft):
                printout.check(draft)
            yield draft
    elif format == "chomp":
        yield chomp.read_chomp(data, options)
    elif format in CUBE_FORMATS:
        yield bitmaps.read_bitmap(data, format, options)
    else:
        yield _array_or_mesh(data, format, source, options, binary=False)


def _lists(
    text: Text, start: int, format: str, source: Source, options: ReadOptions
) -> Iterator[Draft | GridDraft]:
    data = text.data
    if format == "facets":
        draft = facets.parse_facets(text, options)
        if options.format is None and gudhi.may_be_gudhi(data, start):
            draft.notes.append("read as a facet list; if the rows are GUDHI's, pass --format gudhi")
        yield draft
    elif format in ("simtop", "nmfsimtop"):
        yield perseus.parse_perseus(data, format)
    elif format == "gudhi":
        yield gudhi.parse_gudhi(data, start)
    elif format == "macaulay2":
        yield printouts.parse_macaulay2(data)
    elif format == "benson":
        yield hypergraphs.parse_benson(source, options)
    elif format == "members":
        yield hypergraphs.parse_members(text, options)
    elif format not in ("brackets", "lex") and records.is_json_object(data, start):
        yield from records.parse_records(
            data, start, source.name, partial(from_json, max_voxels=options.max_voxels)
        )
    elif format == "polymake":
        yield polymake.parse_polymake_text(data)
    else:
        yield from brackets.parse_brackets(text, source.name)


def _grid(data: bytes, format: str, source: Source, options: ReadOptions) -> GridDraft:
    if format in ("vti", "vtr"):
        return read_vtk_grid(data, format, source, options)
    readers = {
        "image": images.read_image,
        "tiff": tiff.read_tiff,
        "nifti": scans.read_nifti,
        "mrc": scans.read_mrc,
    }
    return readers[format](data, options)


def _array_or_mesh(
    data: bytes, format: str, source: Source, options: ReadOptions, *, binary: bool
) -> Draft | GridDraft:
    if format in ARRAY_FORMATS:
        arrays = _arrays(data, format, binary, options)
        mesh = as_grid(format, arrays, options) or from_arrays(format, arrays)
    else:
        mesh = _mesh(data, format, binary, source, options)
    if not isinstance(mesh, Mesh):
        return mesh
    add_external_values(mesh, options)
    tolerance = WELD if format in WELDED and options.weld is None else options.weld
    return to_draft(mesh, format, tolerance, options.max_cells)


def _arrays(data: bytes, format: str, binary: bool, options: ReadOptions) -> dict[str, Array]:
    if not binary:
        if format in ("npy", "npz"):
            raise ParseError(f"this is text, not {format}: leave out --format")
        return matlab.read_matlab(data)
    if format == "npy":
        return containers.read_npy(data)
    budget = ByteBudget(options.max_cells)
    if format == "npz":
        return containers.read_npz(data, budget, options.max_voxels)
    return containers.read_mat(data, budget)


def _mesh(data: bytes, format: str, binary: bool, source: Source, options: ReadOptions) -> Mesh:
    budget = ByteBudget(options.max_cells)
    if format in MESHIO_FORMATS:
        return library.read_with_meshio(format, data, source, budget)
    if format in SCENE_FORMATS:
        return scenes.read_scene(format, data, source, budget)
    if format in ("vtu", "vtp"):
        return xml.read_xml(data, source, budget)
    if format == "abaqus":
        return abaqus.read_abaqus(data, source, budget)
    if format == "tetgen":
        return plain.read_tetgen(*(_tetgen_part(data, source, part, options) for part in (".ele", ".node")))
    if format == "stl":
        return stl.read_binary_stl(data) if binary else stl.read_text_stl(data)
    return _WHOLE_IN_ONE_FILE[format](data)


def _tetgen_part(data: bytes, source: Source, suffix: str, options: ReadOptions) -> bytes:
    if (source.suffix == ".node") == (suffix == ".node"):
        return data
    if not (other := source.sibling(suffix)):
        raise ParseError(
            f"this is half of a TetGen mesh: put its {suffix} file beside it, "
            "or pass --format facets if it is a facet list"
        )
    return decode(other.load(ByteBudget(options.max_cells)), options.encoding).data
