"""What the search for the public surface works on. Facts name these files, so add files and change none."""

from pathlib import Path

import numpy as np

import morsedb

NAME = "surface"
FILE = f"{NAME}.txt"
# A file with its options, and how it is stored: one for each kind of input that results may differ by.
SOURCES = {
    NAME: (FILE, ""),
    "surface-mesh": ("mesh.off --values z", ""),
    "surface-field": ("image.npy", ""),
    "surface-volume": ("volume.vti", "--compact"),
    "surface-cubes": ("image.npy --threshold 6", ""),
}
IMAGE = [[0, 3, 0], [4, 9, 2], [5, 5, 6]]  # no list of simplices, since a row repeats a number
_OCTAHEDRON = """OFF
6 8 0
2 0 5
-2 0 4
0 2 1
0 -2 0
0 0 3
0 0 2
3 0 2 4
3 2 1 4
3 1 3 4
3 3 0 4
3 2 0 5
3 1 2 5
3 3 1 5
3 0 3 5
"""
_VOLUME = """<VTKFile type="ImageData" version="0.1" byte_order="LittleEndian">
<ImageData WholeExtent="0 2 0 2 0 2" Origin="1 2 3" Spacing="2 3 4"><Piece Extent="0 2 0 2 0 2">
<PointData><DataArray type="Float64" Name="density" format="ascii">{}</DataArray></PointData>
</Piece></ImageData></VTKFile>
"""


def write_samples():
    morsedb.export(morsedb.generate.projective_plane(), FILE)
    Path("mesh.off").write_text(_OCTAHEDRON)
    np.save("image.npy", np.array(IMAGE, np.int16))
    Path("volume.vti").write_text(_VOLUME.format(" ".join(str(i * 20 % 27 / 2) for i in range(27))))
    # A matching of RP2, and one that fits any complex.
    Path("pairs.txt").write_text("1 -> 0,1\n0,3 -> 0,1,3\n")
    Path("no-pairs.json").write_text('{"pairs": []}')


class Trials:
    """Which calls and commands to try, and which of them have never worked."""

    def __init__(self, pinned):
        self.pinned, self.worked = pinned, {}

    def wants(self, fact):
        return self.pinned is None or fact in self.pinned

    def record(self, what, worked):
        self.worked[what] = self.worked.get(what) or worked

    def unused(self):
        return sorted(what for what, worked in self.worked.items() if not worked)
