"""The table of formats. To add a format, write its reader and give it a row here.

A reader takes an `InputFile`, and returns a `Content` or yields several. It reports a fault as a
`ParseError`. It does not decide what a table or an array means: `meaning/interpret.py` does that.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from morsedb.ingest.arrays import containers, matlab
from morsedb.ingest.arrays.lazy import NamedArrays
from morsedb.ingest.arrays.matrix_market import MatrixMarket, read_matrix_market
from morsedb.ingest.draft import Draft
from morsedb.ingest.elements.mesh import Mesh
from morsedb.ingest.graphs import graphml, sparse
from morsedb.ingest.graphs.network import Network
from morsedb.ingest.grids import bitmaps, chomp, esri, images, tiff
from morsedb.ingest.grids.draft import GridDraft, Images
from morsedb.ingest.grids.vtk import read_vtk_grid
from morsedb.ingest.input_file import HEAD, InputFile
from morsedb.ingest.lists import brackets, facets, gudhi, hypergraphs, perseus, polymake, printouts, records
from morsedb.ingest.meshes import abaqus, gmsh, medit, plain, ply, stl
from morsedb.ingest.meshes.library import is_avsucd, is_nastran, read_with_meshio
from morsedb.ingest.meshes.scenes import is_3mf, is_gltf, read_scene
from morsedb.ingest.meshes.vtk import legacy, xml
from morsedb.ingest.scans import dicom, hdf5, mrc, netcdf, nifti, zarr_stores
from morsedb.ingest.tables.delimited import DelimitedText
from morsedb.ingest.tables.table import Table

Content = Draft | Mesh | GridDraft | Images | NamedArrays | DelimitedText | Table | Network | MatrixMarket
Test = Callable[[InputFile], object]


@dataclass(frozen=True)
class Format:
    """A file has the first format that its `binary` test claims; else `text`, a suffix or a `guess` tells."""

    name: str  # for --format
    read: Callable[[InputFile], Content | Iterator[Content]] | str  # a text says why it is not read
    binary: Test | None = None  # on the first bytes, `file.head`
    text: Test | None = None  # on the decoded text
    suffixes: tuple[str, ...] = ()
    guess: Test | None = None  # for what might also be a table. It is not tried where --as is given.
    marks: tuple[str, ...] = ()  # a folder with a file of such a name is one input
    parts: tuple[tuple[str, str], ...] = ()  # (suffix, other): such a file belongs to the other, beside it
    extra: tuple[str, ...] = ()  # the extra that the reader needs, and then the modules
    reads_blocks: bool = False  # whether a plain file gives a block of its array without the rest


def starts(signature: bytes) -> Test:
    """A test of the first bytes."""
    return lambda file: re.match(signature, file.head, re.DOTALL)


def opens(opening: bytes, size: int = HEAD) -> Test:
    """A test of the start of the text, after any comments."""
    return lambda file: re.match(opening, file.opening(size))


def _called(name: str, *suffixes: str) -> Test:
    """A test for binary data that has no signature of its own, so that only its name tells."""
    return lambda file: file.is_binary and (file.requested == name or file.suffix in suffixes)


def _unread(what: str, signature: bytes) -> Format:
    return Format("", f"this is {what}", binary=starts(signature))


def _unread_text(what: str, opening: bytes) -> Format:
    return Format("", f"this is {what}", text=opens(opening, 4096))


_VTK_XML = rb"(?:\xef\xbb\xbf)?\s*+(?:<[?!].*?)?<VTKFile[^<>]*"
_XML = rb"(?s)(?:<[?!].*?)?<"
_PARAVIEW = "open it in ParaView, and save it as VTU"
_GMSH = "open it in Gmsh, and save it as MSH"
_MESH_IT = "mesh it in Gmsh, and save that as MSH"
_BLENDER = "open it in Blender or MeshLab, and export PLY"
_NETWORKX = "in Python, read it with NetworkX and pass the graph to morsedb.read or morsedb.flag_filtration"
_LIST = "write its facets as a list, one a line"

#: What a text is if nothing else claims it.
TABLE = Format("table", DelimitedText)

# Where two tests could claim one file, the stricter test stands first.
FORMATS = (
    # A binary STL may start with anything, and so may DICOM.
    Format(
        "stl",
        stl.read_stl,
        binary=stl.has_counted_size,
        text=opens(rb"(?i)solid\b.*\s+(facet|end ?solid)"),
        suffixes=(".stl",),
        guess=stl.may_be_binary_stl,
    ),
    Format("dicom", dicom.read_dicom, binary=dicom.is_dicom, extra=("scans", "pydicom")),
    # Images, volumes and arrays.
    Format("image", images.read_image, binary=images.is_image),
    Format("tiff", tiff.read_tiff, binary=starts(rb"II[*+]\0|MM\0[*+]"), reads_blocks=True),
    Format(
        "nifti",
        nifti.read_nifti,
        nifti.is_nifti,
        parts=((".img", ".hdr"),),
        extra=("scans", "nibabel"),
        reads_blocks=True,
    ),
    Format(
        "mrc",
        mrc.read_mrc,
        starts(rb".{208}MAP [\x44\x11][\x44\x41\x11]\0"),
        extra=("scans", "mrcfile"),
        reads_blocks=True,
    ),
    Format("vti", read_vtk_grid, binary=starts(_VTK_XML + rb"[\"']P?ImageData")),
    Format("vtr", read_vtk_grid, binary=starts(_VTK_XML + rb"[\"']P?RectilinearGrid")),
    Format("esri", esri.read_esri, text=opens(rb"(?i)n(?:cols|rows)[ \t]+[0-9]+\s+n(?:cols|rows)[ \t]")),
    Format("npy", containers.read_npy, binary=starts(rb"\x93NUMPY"), reads_blocks=True),
    Format("sparse", sparse.read_npz, binary=sparse.is_npz),
    Format("npz", containers.read_npz, binary=containers.is_npz),
    Format(
        "zarr",
        zarr_stores.read_zarr,
        zarr_stores.is_zipped,
        marks=zarr_stores.MARKS,
        extra=("scans", "zarr"),
        reads_blocks=True,
    ),
    # Meshes.
    Format("vtp", xml.read_xml, binary=starts(_VTK_XML + b"PolyData"), suffixes=(".vtp",)),
    Format("vtu", xml.read_xml, starts(_VTK_XML), opens(rb"(?s)<.*<?VTKFile|<VTKFile"), (".vtu",)),
    Format("vtk", legacy.read_vtk, legacy.is_binary_vtk, legacy.is_vtk, (".vtk",)),
    Format("off", plain.read_off, text=opens(rb"(ST)?C?N?4?n?OFF(?![A-Za-z_,;])"), suffixes=(".off",)),
    Format("ply", ply.read_ply, ply.is_binary_ply, opens(rb"ply\s+(format|comment)"), (".ply",)),
    Format("gmsh", gmsh.read_gmsh, gmsh.is_binary_gmsh, opens(rb"\$(MeshFormat|Comments|NOD)\b"), (".msh",)),
    Format(
        "medit",
        medit.read_medit,
        binary=medit.is_binary_medit,
        text=opens(rb"MeshVersionFormatted"),
        suffixes=(".mesh",),
        parts=((".sol", ".mesh"), (".solb", ".meshb")),
    ),
    Format("obj", plain.read_obj, text=plain.is_obj, suffixes=(".obj",)),
    Format("abaqus", abaqus.read_abaqus, text=abaqus.is_abaqus),
    Format("freefem", plain.read_freefem, text=plain.is_freefem),
    Format(
        "gltf",
        read_scene,
        starts(rb"glTF[\1\2]\0"),
        is_gltf,
        parts=((".bin", ".gltf"),),
        extra=("meshes", "trimesh"),
    ),
    Format("3mf", read_scene, binary=is_3mf, extra=("meshes", "trimesh", "lxml", "networkx")),
    Format("collada", read_scene, text=opens(_XML + rb"COLLADA\b"), extra=("meshes", "trimesh", "collada")),
    Format(
        "xdmf", read_with_meshio, text=opens(_XML + rb"Xdmf\b"), parts=((".h5", ".xdmf"), (".h5", ".xmf"))
    ),
    Format("dolfin", read_with_meshio, text=opens(_XML + rb"dolfin\b")),
    Format("netgen", read_with_meshio, text=opens(rb"mesh3d\s+dimension")),
    Format("su2", read_with_meshio, text=opens(rb"(?:%.*+\s*+)*+N(?:DIME|ZONE) *=")),
    Format("nastran", read_with_meshio, text=is_nastran),
    Format("avsucd", read_with_meshio, text=is_avsucd),
    Format(
        "flac3d",
        read_with_meshio,
        binary=_called("flac3d", ".f3grid"),
        text=opens(rb"(?:\*.*+\s*+)++G[ \t]+[0-9]+(?:[ \t]+\S+){3}\s"),
    ),
    # These lie in HDF5 or NetCDF files, or may.
    Format("med", read_with_meshio, binary=_called("med", ".med"), extra=("meshes", "h5py")),
    Format(
        "exodus", read_with_meshio, _called("exodus", ".e", ".exo", ".ex2", ".g"), extra=("meshes", "netCDF4")
    ),
    Format("mat", containers.read_mat, binary=containers.is_mat),
    Format("", f"this is a CGNS mesh: {_PARAVIEW}", binary=_called("cgns", ".cgns")),
    Format(
        "netcdf",
        netcdf.read_netcdf,
        binary=netcdf.is_netcdf,
        extra=("netcdf", "xarray", "netCDF4"),
        reads_blocks=True,
    ),
    Format("hdf5", hdf5.read_hdf5, binary=hdf5.is_hdf5, extra=("scans", "h5py"), reads_blocks=True),
    # Graphs.
    Format("graphml", graphml.read_graphml, text=opens(rb"(?s:<.*?)?<(?:\w+:)?graphml\b")),
    Format("mtx", read_matrix_market, text=opens(rb"(?i)%%?MatrixMarket")),
    # Formats that are known, and not read.
    _unread("a PDF document, not a complex", rb"%PDF-"),
    _unread(
        "a ZIP archive or an office document: unpack it, or save it as CSV", rb"PK\x03\x04|\xd0\xcf\x11\xe0"
    ),
    _unread("a tar archive: unpack it first", rb".{257}ustar[ \0]"),
    _unread(
        "a Zstandard, 7-Zip, RAR or LZ4 archive: unpack it first",
        rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18",
    ),
    _unread("rich text: save it as plain text", rb"\{\\rtf"),
    _unread("a Git LFS pointer: run git lfs pull to get the data", rb"version https://git-lfs"),
    _unread(f"a CGNS mesh: {_PARAVIEW}", rb".{4}ADF Database"),
    _unread("Octave's own binary format: save it with the option -v7", rb"Octave-1-[LB]"),
    _unread(
        f"a Python pickle, which is not safe to open: load it yourself, and {_LIST}",
        rb"\x80[\2-\5][\x95\]}(c]",
    ),
    _unread("a Parquet or Arrow table: save it as CSV", rb"PAR1\x15|ARROW1\0"),
    _unread("data saved by R: save it with write.csv", rb"RD[XA][23]\n[XA]\n|X\n\0\0\0[\2\3]"),
    _unread(
        f"an FBX, Blender, USD or Draco model: {_BLENDER}",
        rb"Kaydara FBX|; FBX |BLENDER(?:[-_][vV][0-9]{3}|17-)|PXR-USDC|#usda |DRACO[\1\2]",
    ),
    _unread(f"a VRML model: {_BLENDER}", rb"#VRML V|#Inventor V"),
    _unread(f"EnSight data: {_PARAVIEW}", rb"C Binary[ \0]{8}|FORMAT\s+type:\s+ensight"),
    _unread(f"an ANSYS Fluent mesh: {_PARAVIEW}", rb'\([01] "|\(2 [23]\)\s+\([01]'),
    _unread(f"binary Tecplot data: {_PARAVIEW}", rb"#!TDV"),
    _unread("an NRRD scan: convert it to NIfTI, with 3D Slicer", rb"NRRD000"),
    _unread(f"a file of DIPHA's: {_LIST}", re.escape((8067171840).to_bytes(8, "little"))),
    _unread_text(
        "an MFEM mesh: save it with Mesh::PrintVTK, or as VTK in MFEM's mesh-explorer",
        rb"MFEM (?:mesh|NC mesh|NURBS|INLINE)",
    ),
    _unread_text(
        f"a CAD model (STEP, BREP or IGES): {_MESH_IT}",
        rb"ISO-10303-21|DBRep_DrawableShape|CASCADE Topology|.{72}S[ 0]{6}1\n",
    ),
    _unread_text(
        f"a Gmsh geometry: {_MESH_IT}",
        rb"(?:.*+\n)*?(?:SetFactory\(|(?:Point|Box|Sphere|Rectangle)\([0-9]+\) *= *\{)",
    ),
    _unread_text("a Gmsh view: save its mesh as MSH", rb'View ".*\{|\$PostFormat'),
    _unread_text("Gmsh's export for MATLAB: save the mesh as MSH instead", rb"%% Matlab mesh\n"),
    _unread_text(f"an I-deas universal file: {_GMSH}", rb"-1 *\n +(?:151|164|2411|2412|2420) *\n"),
    _unread_text(f"an LS-DYNA deck: {_PARAVIEW}", rb"(?:\$.*\n)*\*KEYWORD"),
    _unread_text(f"a GAMBIT neutral file: {_GMSH}", rb"CONTROL INFO"),
    _unread_text(
        f"Tecplot data: {_PARAVIEW}",
        rb"(?i)(?:TITLE *=.*\s+)?(?:FILETYPE.*\s+)?VARIABLES *=(?s:.*?)\n *ZONE\b",
    ),
    _unread_text(
        "a part of an OpenFOAM case: convert the case with foamToVTK", rb"(?s:/\*.*?)?FoamFile\s*\{"
    ),
    _unread_text(
        "a Kratos or PERMAS mesh: convert it to VTU with meshio convert",
        rb"Begin (?:ModelPartData|Properties|Nodes)\b|!PERMAS",
    ),
    _unread_text(
        "flagser's format, whose directed flag complexes are not offered: for the undirected one, "
        "keep only the lines below dim 1, and pass --as graph",
        rb"dim 0:?[ \t]*\n",
    ),
    _unread_text(
        f"a graph in Pajek, GML or DOT: {_NETWORKX}",
        rb'(?i:\*vertices +[0-9])|(?:strict )?(?:di)?graph[ \w"]*\{(?!\s*\{)'
        rb"|(?:Creator .*\s+)?graph\s*\[\s+(?:node|directed|multigraph|comment|id|name|label)\b",
    ),
    _unread_text(f"a graph in GEXF: {_NETWORKX}", rb"(?s:<.*?)?<gexf\b"),
    _unread_text(f"an X3D model: {_BLENDER}", rb"(?s:<.*?)?<X3D\b"),
    _unread_text(
        f"Regina's data: subdivide the triangulation twice, and {_LIST}", rb"(?s:<.*?)?<regina(?:data)?\b"
    ),
    _unread_text(
        "polymake's old XML: load and save it in polymake 4, which writes JSON", rb"(?s)<[?A-Za-z].*?polymake"
    ),
    _unread_text("XML or HTML in no format that morsedb reads", rb"<[?!A-Za-z]"),
    # Lists of cubes and of simplices.
    Format("chomp", chomp.read_chomp, text=chomp.is_chomp),
    Format("cubtop", bitmaps.read_bitmap, text=bitmaps.is_dense),
    Format("scubtop", bitmaps.read_bitmap, text=bitmaps.is_sparse),
    Format("bitmap", bitmaps.read_bitmap),
    Format("json", records.read_records, text=records.is_json),
    *(Format(name, records.read_records) for name in ("mantra", "oscar", "hif", "xgi")),
    Format("polymake", records.read_records, text=polymake.is_polymake_text),
    Format(
        "",
        "this looks like Netgen's neutral format: save the mesh as .vol, or in Gmsh's format",
        text=lambda file: file.suffix == ".mesh" and opens(rb"(?:areamesh2\s+)?[0-9]+[ \t]*\n")(file),
    ),
    Format(
        "",
        "this has the suffix of Gmsh, Medit or VTK, but is no such file: --format names another",
        text=lambda file: (
            file.suffix in (".msh", ".mesh", ".vtu", ".vtp")
            and not re.search(rb"\$Nodes|(?i:vertices)|<", file.text.data)
        ),
    ),
    Format("matlab", matlab.read_matlab, text=matlab.is_matlab),
    Format("gudhi", gudhi.read_gudhi, suffixes=(".fsc",), guess=gudhi.is_gudhi),
    Format("macaulay2", printouts.read_macaulay2, guess=printouts.is_macaulay2),
    Format("brackets", brackets.read_brackets, guess=brackets.has_brackets),
    Format("lex", brackets.read_brackets),
    Format(
        "tetgen",
        plain.read_tetgen,
        suffixes=(".ele", ".node"),
        guess=plain.is_tetgen,
        parts=tuple((suffix, ".ele") for suffix in (".node", ".face", ".edge", ".neigh")),
    ),
    Format("benson", hypergraphs.read_benson, guess=hypergraphs.is_benson),
    Format("members", hypergraphs.read_members, guess=hypergraphs.has_membership_header),
    Format("simtop", perseus.read_perseus, guess=lambda file: perseus.fits(file, "simtop")),
    Format("nmfsimtop", perseus.read_perseus, guess=lambda file: perseus.fits(file, "nmfsimtop")),
    Format("facets", facets.read_facets),
    TABLE,
)
BY_NAME = {format.name: format for format in FORMATS if format.name}
