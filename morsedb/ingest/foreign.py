"""Formats that morsedb recognises but does not read, each with a way to convert it."""

import re

from morsedb.ingest.draft import ParseError

_PARAVIEW = "open it in ParaView, and save it as VTU"
_GMSH = "open it in Gmsh, and save it as MSH"
_MESH_IT = "mesh it in Gmsh, and save that as MSH"
_BLENDER = "open it in Blender or MeshLab, and export PLY"
_NETWORKX = "in Python, read it with NetworkX and pass the graph to morsedb.read"
_LIST = "write its facets as a list, one a line"

_BINARY = {
    "a PDF document, not a complex": rb"%PDF-",
    "a ZIP archive or an office document: unpack it, or save it as CSV": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "a tar archive: unpack it first": rb".{257}ustar[ \0]",
    "a Zstandard, 7-Zip, RAR or LZ4 archive: unpack it first": (
        rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18"
    ),
    "rich text: save it as plain text": rb"\{\\rtf",
    "a Git LFS pointer: run git lfs pull to get the data": rb"version https://git-lfs",
    f"HDF5, NetCDF or CGNS: read its XDMF file, or {_PARAVIEW}": rb"\x89HDF\r\n|CDF[\1\2\5]|.{4}ADF Database",
    "Octave's own binary format: save it with the option -v7": rb"Octave-1-[LB]",
    f"a Python pickle, which is not safe to open: load it yourself, and {_LIST}": rb"\x80[\2-\5][\x95\]}(c]",
    "a Parquet or Arrow table: save it as CSV": rb"PAR1\x15|ARROW1\0",
    "data saved by R: save it with write.csv": rb"RD[XA][23]\n[XA]\n|X\n\0\0\0[\2\3]",
    f"an FBX, Blender, USD or Draco model: {_BLENDER}": (
        rb"Kaydara FBX|; FBX |BLENDER(?:[-_][vV][0-9]{3}|17-)|PXR-USDC|#usda |DRACO[\1\2]"
    ),
    f"a VRML model: {_BLENDER}": rb"#VRML V|#Inventor V",
    f"EnSight data: {_PARAVIEW}": rb"C Binary[ \0]{8}|FORMAT\s+type:\s+ensight",
    f"an ANSYS Fluent mesh: {_PARAVIEW}": rb'\([01] "|\(2 [23]\)\s+\([01]',
    f"binary Tecplot data: {_PARAVIEW}": rb"#!TDV",
    "a DICOM or NRRD scan: convert it to NIfTI, with dcm2niix or 3D Slicer": rb".{128}DICM\x02\0|NRRD000",
    f"a file of DIPHA's: {_LIST}": re.escape((8067171840).to_bytes(8, "little")),
}
_TEXT = {
    "an MFEM mesh: save it with Mesh::PrintVTK, or as VTK in MFEM's mesh-explorer": (
        rb"MFEM (?:mesh|NC mesh|NURBS|INLINE)"
    ),
    f"a CAD model (STEP, BREP or IGES): {_MESH_IT}": (
        rb"ISO-10303-21|DBRep_DrawableShape|CASCADE Topology|.{72}S[ 0]{6}1\n"
    ),
    f"a Gmsh geometry: {_MESH_IT}": (
        rb"(?:.*+\n)*?(?:SetFactory\(|(?:Point|Box|Sphere|Rectangle)\([0-9]+\) *= *\{)"
    ),
    "a Gmsh view: save its mesh as MSH": rb'View ".*\{|\$PostFormat',
    "Gmsh's export for MATLAB: save the mesh as MSH instead": rb"%% Matlab mesh\n",
    f"an I-deas universal file: {_GMSH}": rb"-1 *\n +(?:151|164|2411|2412|2420) *\n",
    f"an LS-DYNA deck: {_PARAVIEW}": rb"(?:\$.*\n)*\*KEYWORD",
    f"a GAMBIT neutral file: {_GMSH}": rb"CONTROL INFO",
    f"Tecplot data: {_PARAVIEW}": rb"(?i)(?:TITLE *=.*\s+)?(?:FILETYPE.*\s+)?VARIABLES *=(?s:.*?)\n *ZONE\b",
    "a part of an OpenFOAM case: convert the case with foamToVTK": rb"(?s:/\*.*?)?FoamFile\s*\{",
    "a Kratos or PERMAS mesh: convert it to VTU with meshio convert": (
        rb"Begin (?:ModelPartData|Properties|Nodes)\b|!PERMAS"
    ),
    "a Matrix Market file: read it with scipy.io.mmread, and pass it on as a NetworkX graph": (
        rb"%%MatrixMarket"
    ),
    f"a graph in Pajek, GML or DOT: {_NETWORKX}": (
        rb'(?i:\*vertices +[0-9])|(?:strict )?(?:di)?graph[ \w"]*\{(?!\s*\{)'
        rb"|(?:Creator .*\s+)?graph\s*\[\s+(?:node|directed|multigraph|comment|id|name|label)\b"
    ),
    f"a graph in GraphML or GEXF: {_NETWORKX}": rb"(?s:<.*?)?<(?:graphml|gexf)\b",
    f"an X3D model: {_BLENDER}": rb"(?s:<.*?)?<X3D\b",
    f"Regina's data: subdivide the triangulation twice, and {_LIST}": rb"(?s:<.*?)?<regina(?:data)?\b",
    "polymake's old XML: load and save it in polymake 4, which writes JSON": rb"(?s)<[?A-Za-z].*?polymake",
    "XML or HTML in no format that morsedb reads": rb"<[?!A-Za-z]",
}


def refuse_binary(data: bytes) -> None:
    for what, signature in _BINARY.items():
        if re.match(signature, data, re.DOTALL):
            raise ParseError(f"this is {what}")


def refuse_text(data: bytes, start: int) -> None:
    head = data[start : start + 4096]
    for what, signature in _TEXT.items():
        if re.match(signature, head):
            raise ParseError(f"this is {what}")
