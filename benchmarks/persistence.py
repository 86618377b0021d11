"""Persistence beside cripser and GUDHI: warm, from the array to the diagram, on one thread and on two.

Run with the names of some sections to leave out the others. The real data comes from
scikit-image and nilearn, where those are installed.
"""

import subprocess
import sys
import tempfile
from functools import partial
from importlib.util import find_spec
from itertools import chain
from pathlib import Path
from statistics import median

import cripser
import gudhi
import numba
import numpy as np
from common import table, timed
from gudhi.sklearn.cubical_persistence import CubicalPersistence
from scipy.ndimage import gaussian_filter
from scipy.spatial import Delaunay

import morsedb

COLUMNS = ["data", "bars", "peer, s", "morsedb, s", "ratio", "on two cores, s"]
POINTS = 41_000  # their Delaunay triangulation has 1.15 million cells
MEMORY = """
import sys, numpy as np, morsedb
def run(array):
    return morsedb.persistence(morsedb.filtration(array, construction=sys.argv[2])).intervals(1)
def peak():
    return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) * 1024
run(np.random.default_rng(0).random((9, 9, 9)))
before = peak()
array = np.load(sys.argv[1])
run(array)
print((peak() - before) / array.size)
"""


def made(kind: str, *shape: int) -> np.ndarray:
    noise = np.random.default_rng(0).random(shape)
    return gaussian_filter(noise, 3) if kind == "smooth" else noise


def shipped(package: str, name: str) -> list[Path]:
    spec = find_spec(package)
    return sorted(Path(spec.origin).parent.rglob(name))[:1] if spec else []


def diagram(filtration) -> list[np.ndarray]:
    found = morsedb.persistence(filtration())
    return [found.intervals(d) for d in range(len(found.counts))]


def row(name: str, filtration, peer, bars_of, fresh=lambda: None) -> list[str]:
    """`peer` is timed on what `fresh` makes. Both must find as many bars."""
    bars, peers, ours = sum(map(len, diagram(filtration))), [], {1: [], 2: []}
    # In turn, so that a change in the machine's speed meets both.
    while len(ours[1]) < (7 if sum(peers) < 20 else 3):
        if sum(peers) < 20:
            seconds, found = timed(partial(peer, fresh()))
            peers.append(seconds)
            if bars != bars_of(found):
                raise AssertionError(f"{name}: {bars} bars, and the peer has {bars_of(found)}")
        for threads, times in ours.items():
            numba.config.NUMBA_NUM_THREADS = threads
            times.append(timed(partial(diagram, filtration))[0])
    theirs, one, two = map(median, (peers, *ours.values()))
    return [name, f"{bars:,}", f"{theirs:.3g}", f"{one:.3g}", f"{theirs / one:.1f}", f"{two:.3g}"]


def beside_cripser(name: str, array: np.ndarray):
    for construction in "VT":
        floats = array.astype(float)
        compute = partial(cripser.compute_ph, floats, maxdim=array.ndim - 1, filtration=construction)
        yield row(
            f"{name}, {construction}",
            partial(morsedb.filtration, array, construction=construction),
            lambda _, compute=compute: compute(),
            lambda bars: int((bars[:, 1] < bars[:, 2]).sum()),
        )


def volumes() -> None:
    def arrays():
        for side in (96, 192):
            yield from ((f"{side}³ {kind}", made(kind, side, side, side)) for kind in ("smooth", "noise"))
        for path in shipped("nilearn", "mni_icbm152_t1*.nii.gz"):
            import nibabel

            yield "MNI152, 197 by 233 by 189", np.asarray(nibabel.load(path).dataobj)

    table("Volumes, beside cripser", COLUMNS, chain.from_iterable(beside_cripser(*each) for each in arrays()))


def images() -> None:
    def rows():
        arrays = [(f"2048² {kind}", made(kind, 2048, 2048)) for kind in ("smooth", "noise")]
        for path in shipped("skimage", "retina.jpg"):
            from PIL import Image

            arrays.append(("retina, 1411²", np.asarray(Image.open(path).convert("L")).astype(float)))
        peer = CubicalPersistence(homology_dimensions=[0, 1], homology_coeff_field=2)
        for name, array in arrays:
            for construction in "VT":
                ours = partial(morsedb.filtration, array, construction=construction)
                # GUDHI's path is for T alone, so V has no count to agree with.
                yield row(
                    f"{name}, {construction}",
                    ours,
                    lambda _, array=array: peer.fit_transform([array])[0],
                    lambda found, ours=ours, same=construction == "T": sum(
                        map(len, found if same else diagram(ours))
                    ),
                )

    table("Images, beside GUDHI's 2D path (always T)", COLUMNS, rows())


def simplices() -> None:
    points = np.random.default_rng(0).random((POINTS, 3))
    tetrahedra, heights = Delaunay(points).simplices, np.sin(9 * points).sum(axis=1)

    def lower_star(_):
        tree = gudhi.SimplexTree()
        tree.insert_batch(tetrahedra.T, np.full(len(tetrahedra), -np.inf))
        tree.insert_batch(np.arange(POINTS)[None], np.full(POINTS, -np.inf))
        for vertex, height in enumerate(heights.tolist()):
            tree.assign_filtration([vertex], height)
        tree.make_filtration_non_decreasing()
        return persisted(tree)

    def persisted(tree):
        tree.compute_persistence(2)
        return tree

    def bars(tree) -> int:
        return sum(len(tree.persistence_intervals_in_dimension(d)) for d in range(3))

    def ours(values):
        return morsedb.filtration(morsedb.SimplicialComplex.from_facets(tetrahedra), values)

    alpha = gudhi.AlphaComplex(points).create_simplex_tree()
    cells = morsedb.SimplicialComplex.from_facets(tetrahedra).cells()
    radii = np.array(list(map(alpha.filtration, cells)))
    size = f"{len(cells) / 1e6:.2f} million cells"
    rows = [
        row(f"a function on {size}", partial(ours, heights), lower_star, bars),
        row(f"alpha, {size}", partial(ours, radii), persisted, bars, partial(gudhi.SimplexTree, alpha)),
    ]
    table("Simplices, beside GUDHI", COLUMNS, rows)


def memory() -> None:
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "smooth.npy"), made("smooth", 256, 256, 256))
        command = [sys.executable, "-c", MEMORY, str(path)]
        rows = [[c, f"{float(subprocess.check_output([*command, c])):.0f}"] for c in "VT"]
    table("Peak memory at 256³, smooth, with the float64 array", ["construction", "bytes a voxel"], rows)


if __name__ == "__main__":
    for section in (volumes, images, simplices, memory):
        if section.__name__ in sys.argv or len(sys.argv) == 1:
            section()
