"""How to read a file. Light enough for `morsedb --help`."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Self

from morsedb.core.errors import InputError
from morsedb.core.limits import MAX_CELLS, MAX_VOXELS

LIST_FORMATS = (
    *("facets", "brackets", "lex", "json", "mantra", "polymake", "oscar", "hif", "xgi", "benson", "members"),
    *("gudhi", "macaulay2", "nmfsimtop", "simtop"),
)
ARRAY_FORMATS = ("npy", "npz", "mat", "matlab")
MESH_FORMATS = (
    *("off", "obj", "ply", "stl", "gmsh", "medit", "freefem", "abaqus"),
    *("vtk", "vtu", "vtp", "tetgen"),
)
MESHIO_FORMATS = ("avsucd", "dolfin", "exodus", "flac3d", "med", "nastran", "netgen", "su2", "xdmf")
SCENE_FORMATS = ("gltf", "3mf", "collada")
GRID_FORMATS = ("image", "tiff", "vti", "vtr", "nifti", "mrc")
CUBE_FORMATS = ("cubtop", "scubtop", "bitmap", "chomp")
_ALL_MESH_FORMATS = (*MESH_FORMATS, *MESHIO_FORMATS, *SCENE_FORMATS)
FORMATS = (*LIST_FORMATS, *ARRAY_FORMATS, *_ALL_MESH_FORMATS, *GRID_FORMATS, *CUBE_FORMATS)
# These repeat a vertex for each triangle, colour or texture that meets there.
WELDED = ("stl", "gltf", "collada")
WELD = 1e-6
#: As the name of the values: the only array that there is.
THE_ONLY = ""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The options of `read`. None leaves a choice to the content of the file."""

    format: str | None = None
    max_cells: int = MAX_CELLS
    header: bool | None = None
    encoding: str | None = None
    weld: float | None = None
    cliques: int | None = None
    values: str | None = None
    superlevel: bool = False
    construction: str | None = None
    periodic: Any = None  # checked against the grid
    threshold: float | None = None
    max_voxels: int = MAX_VOXELS
    no_data: float | None = None
    numbers: Any = field(default=None, repr=False, compare=False)  # values given in Python, under no name

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """The options among the arguments of a public function, which has them under the same names."""
        given = {f.name: arguments[f.name] for f in fields(cls) if f.name in arguments}
        if isinstance(given.get("values"), os.PathLike):
            given["values"] = os.fspath(given["values"])
        return cls(**given)

    @property
    def uses_values(self) -> bool:
        return self.superlevel or any(x is not None for x in (self.values, self.threshold, self.no_data))

    def __post_init__(self) -> None:
        if self.values is not None and not isinstance(self.values, str):
            raise InputError("values must name an array or a file here: morsedb.filtration takes numbers")
        if self.superlevel not in (True, False):
            raise InputError(f"superlevel must be True or False, not {self.superlevel!r:.60}")
        if self.construction not in (None, "V", "T"):
            raise InputError(f"the construction must be V or T, not {self.construction!r:.60}")
        if self.threshold is not None and not (
            isinstance(self.threshold, Real) and self.threshold == self.threshold
        ):
            raise InputError(f"the threshold must be a number, not {self.threshold!r:.60}")
        if self.no_data is not None and (
            isinstance(self.no_data, bool) or not isinstance(self.no_data, Real)
        ):
            raise InputError(f"the value for no data must be a number, not {self.no_data!r:.60}")
        if not isinstance(self.max_voxels, Integral) or self.max_voxels < 1:
            raise InputError(f"the limit on voxels must be a positive integer, not {self.max_voxels!r}")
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
