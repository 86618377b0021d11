"""How to read a file. Light enough for `morsedb --help`."""

from dataclasses import dataclass
from numbers import Integral

from morsedb.core.errors import InputError
from morsedb.core.limits import MAX_CELLS

LIST_FORMATS = (
    *("facets", "brackets", "lex", "json", "mantra", "polymake", "oscar", "hif", "xgi", "benson", "members"),
    *("gudhi", "macaulay2", "nmfsimtop", "simtop"),
)
ARRAY_FORMATS = ("npy", "npz", "mat", "matlab")
MESH_FORMATS = (
    "off",
    "obj",
    "ply",
    "stl",
    "gmsh",
    "medit",
    "freefem",
    "abaqus",
    "vtk",
    "vtu",
    "vtp",
    "tetgen",
)
MESHIO_FORMATS = ("avsucd", "dolfin", "exodus", "flac3d", "med", "nastran", "netgen", "su2", "xdmf")
SCENE_FORMATS = ("gltf", "3mf", "collada")
FORMATS = (*LIST_FORMATS, *ARRAY_FORMATS, *MESH_FORMATS, *MESHIO_FORMATS, *SCENE_FORMATS)
# These repeat a vertex for each triangle, colour or texture that meets there.
WELDED = ("stl", "gltf", "collada")
WELD = 1e-6


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None leaves a choice to the content of the file."""

    format: str | None = None
    max_cells: int = MAX_CELLS
    header: bool | None = None
    encoding: str | None = None
    weld: float | None = None
    cliques: int | None = None

    def __post_init__(self) -> None:
        if self.format is not None and self.format not in FORMATS:
            raise InputError(f"unknown format {self.format!r}: choose from {', '.join(FORMATS)}")
        if not isinstance(self.max_cells, int) or self.max_cells < 1:
            raise InputError(f"the limit on cells must be a positive integer, not {self.max_cells!r}")
        if self.weld is not None and not 0 <= self.weld < 1:
            raise InputError("the welding tolerance is a fraction of the mesh's size, from 0 to below 1")
        if self.cliques is not None and (
            isinstance(self.cliques, bool) or not isinstance(self.cliques, Integral) or self.cliques < 1
        ):
            raise InputError(f"the dimension of the cliques must be a positive integer, not {self.cliques!r}")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(f"unknown encoding {self.encoding!r}: try utf-8 or cp1252") from None
