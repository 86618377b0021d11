"""Input past a limit is refused before the memory is spent, with the limit and the option that raises it."""

import gzip
import re
import struct
import subprocess
import sys
import zlib
from itertools import combinations

import mrcfile
import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from support import closure

import morsedb
from morsedb.core.complexes.face_count import cells_at_least

CAPPED = r"""
import re, resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2 << 30,) * 2)
{}
print(re.search(r"VmHWM:\s*(\d+) kB", open("/proc/self/status").read())[1])
"""
COMMAND = "from morsedb import cli; sys.argv[0] = 'morsedb'; assert cli._run() == 1"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")


def capped(code, *arguments):
    """The peak in megabytes, and what was said."""
    done = subprocess.run(
        [sys.executable, "-c", CAPPED.format(code), *map(str, arguments)], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return int(done.stdout.split()[-1]) / 1000, done.stderr


def bands(path):
    tile = zlib.compress(bytes(256 * 256 * 200))
    options = {
        "tile": (256, 256),
        "compression": "zlib",
        "photometric": "minisblack",
        "planarconfig": "contig",
    }
    tifffile.imwrite(path, iter([tile] * 256), shape=(4096, 4096, 200), dtype="u1", **options)


def huge_tile(path):
    tifffile.imwrite(path, np.zeros((16, 16), "u1"), tile=(16, 16), compression="zlib")
    with tifffile.TiffFile(path, mode="r+b") as file:
        for name in ("TileWidth", "TileLength"):
            file.pages[0].tags[name].overwrite(65520)


def patched(write, layout, at, *numbers):
    def write_patched(path):
        write(path)
        data = bytearray(path.read_bytes())
        struct.pack_into(layout, data, at, *numbers)
        path.write_bytes(data)

    return write_patched


def small_mrc(path):
    mrcfile.write(path, np.zeros((4, 4, 4), "f4"))


def small_bmp(path):
    Image.new("L", (4, 4)).save(path, "BMP")


def sparse_npy(path):
    np.lib.format.open_memmap(path, "w+", "u1", (1000,) * 3).flush()


def long_vti(path):
    with open(path, "wb") as file:
        file.write(b'<VTKFile type="ImageData">')
        file.truncate(3 << 30)


def not_two_connected(path):
    """The maximal graphs on 8 vertices with a cut vertex, as lists of their edges."""
    edges, lines = list(combinations(range(8), 2)), []
    for cut in range(8):
        _, *rest = set(range(8)) - {cut}
        for side in (set(some) for size in range(1, 7) for some in combinations(rest, size)):
            lines.append(
                " ".join(str(i) for i, e in enumerate(edges) if cut in e or (e[0] in side) == (e[1] in side))
            )
    path.write_text("\n".join(lines))


def small_disjoint_simplices(path):
    with path.open("wb") as file:
        np.save(file, np.arange(3_500_000).reshape(-1, 7))


def disjoint_simplices(path):
    path.write_bytes(
        gzip.compress(
            "\n".join(" ".join(map(str, row)) for row in np.arange(320_000).reshape(-1, 16)).encode()
        )
    )


VOXELS, CELLS = r"200,000,000: .*--max-voxels", r"50,000,000: .*--max-cells"
BYTES = r"2,000,000,000 bytes.*--max-voxels"


@on_linux
@pytest.mark.slow
@pytest.mark.parametrize(
    ("write", "message"),
    [
        (huge_tile, BYTES),
        (long_vti, BYTES),
        (patched(small_mrc, "<i", 92, 2**31 - 1), "truncated"),
        (patched(small_mrc, "<3i", 0, 999, 999, 999), VOXELS),
        (patched(small_bmp, "<2i", 18, 30_000, 30_000), VOXELS),
        (sparse_npy, VOXELS),
        (not_two_connected, CELLS),
        (disjoint_simplices, CELLS),
        (small_disjoint_simplices, CELLS),
    ],
)
def test_a_limit_refuses_within_500_megabytes(write, message, tmp_path):
    write(path := tmp_path / "input")
    peak, said = capped(COMMAND, "homology", "--file", path)
    assert re.search(message, said) and peak < 500


@on_linux
@pytest.mark.slow
def test_one_band_of_many_is_read_without_the_others(tmp_path):
    bands(path := tmp_path / "input")
    code = "import morsedb; assert morsedb.filtration(sys.argv[1], '7').shape == (4096, 4096)"
    assert capped(code, path)[0] < 500


@on_linux
@pytest.mark.slow
def test_the_faces_of_a_large_clique_are_not_listed(tmp_path):
    np.savetxt(path := tmp_path / "edges.txt", list(combinations(range(40), 2)), "%d")
    peak, said = capped(COMMAND, "homology", "--file", path, "--cliques", 12)
    assert re.search(CELLS, said) and peak < 500


@settings(max_examples=40)
@given(
    st.lists(st.sets(st.integers(0, 15), min_size=6, max_size=11), min_size=1, max_size=6), st.integers(0, 1)
)
def test_faces_are_counted_as_brute_force_counts_them(facets, is_over):
    sizes, count = set(map(len, facets)), len(closure(facets))
    blocks = {n - 1: np.array([sorted(f) for f in facets if len(f) == n], np.int32) for n in sizes}
    bound = cells_at_least(blocks, 16, count - is_over)
    assert bound == count if is_over else bound <= count


@on_linux
@pytest.mark.slow
@pytest.mark.parametrize(
    "use", ["assert S.arcs[7].source > S.arcs[7].target", "morsedb.export(S, '/dev/null', format='graphml')"]
)
def test_arcs_do_not_hold_all_their_polylines(use):
    side = 316 if "assert" in use else 200
    code = f"""
import morsedb, numpy as np
S = morsedb.morse_smale(morsedb.match(morsedb.filtration(np.indices(({side}, {side})).sum(axis=0) % 2)))
{use}
"""
    assert capped(code)[0] < 400


def test_an_arc_is_still_a_tuple():
    arc = morsedb.morse_smale(morsedb.match(morsedb.filtration([0, 5, 1, 3, 2.5, 4]))).arcs[1]
    source, target, paths, line, second, kind = arc
    assert (source, target, paths, line.tolist(), second, kind) == (3, 1, 1, [[1], [2]], None, "valley")
    assert arc[3] is arc.polyline is arc._asdict()["polyline"] is arc._replace(paths=2).polyline
    assert arc[4:] == (None, "valley") and "array" in repr(arc)
