"""Persistence of volumes, images and simplicial complexes, beside cripser and GUDHI."""

from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import cripser
import gudhi
import numpy as np
from common import compared, markdown_table, noise, paragraph, require_same_bars, shape_of, size, smooth
from gudhi.sklearn.cubical_persistence import CubicalPersistence
from scipy.spatial import Delaunay
from timing import Run, in_turn, in_turn_apart, measure, take_turns

import morsedb

VOLUME, IMAGE, POINTS = size((128, 2048, 41_000), (16, 64, 200))
STEP = size(1, 8)  # between the voxels that are taken from real data
COLUMNS = ["data", "bars", "peer", "peer, s", "morsedb, s", "times as fast"]
# GUDHI's own method for images, which is for T alone.
gudhi_2d = CubicalPersistence(homology_dimensions=[0, 1], homology_coeff_field=2).fit(None).transform


def diagram(array: np.ndarray, construction: str) -> list[np.ndarray]:
    result = morsedb.persistence(morsedb.filtration(array, construction=construction))
    return [result.intervals(d) for d in range(array.ndim)]


def gudhi_image(image: np.ndarray) -> list[np.ndarray]:
    return gudhi_2d([image])[0]


def by_degree(bars: np.ndarray, degrees: int) -> list[np.ndarray]:
    """The intervals in cripser's table."""
    return [bars[bars[:, 0] == d, 1:3] for d in range(degrees)]


def shipped(package: str, name: str) -> list[Path]:
    """The data file of a package, if that is installed."""
    spec = find_spec(package)
    return sorted(Path(spec.origin).parent.rglob(name))[:1] if spec else []


def row(name: str, peer_name: str, peer: Run, mine: Run) -> list[str]:
    return [name, f"{sum(map(len, mine.result)):,}", peer_name, *compared(peer.seconds, mine.seconds)]


def volumes() -> Iterator[list[str]]:
    cases = [(kind.__name__, kind(*[VOLUME] * 3), "VT") for kind in (smooth, noise)]
    for path in shipped("nilearn", "mni_icbm152_t1*.nii.gz"):
        import nibabel

        cases.append(("MNI152", np.asarray(nibabel.load(path).dataobj)[::STEP, ::STEP, ::STEP], "V"))
    for kind, array, constructions in cases:
        for construction in constructions:
            tasks = [
                partial(cripser.compute_ph, maxdim=2, filtration=construction),
                partial(diagram, construction=construction),
            ]
            peer, mine = in_turn(tasks, array, noise(16, 16, 16))
            name = f"{kind}, {shape_of(array)}, {construction}"
            require_same_bars(name, mine.result, by_degree(peer.result, 3))
            yield row(name, "cripser", peer, mine)


def images() -> Iterator[list[str]]:
    arrays = {kind.__name__: kind(IMAGE, IMAGE) for kind in (smooth, noise)}
    for path in shipped("skimage", "retina.jpg"):
        from PIL import Image

        arrays["retina"] = np.asarray(Image.open(path).convert("L"))[::STEP, ::STEP].astype(float)
    tasks = [gudhi_image, *(partial(diagram, construction=c) for c in "VT")]
    for kind, array in arrays.items():
        peer, *mine = in_turn_apart(tasks, array, array[:256, :256].copy())
        require_same_bars(kind, mine[1].result, peer.result)
        for construction, run in zip("VT", mine, strict=True):
            yield row(f"{kind}, {shape_of(array)}, {construction}", "GUDHI, 2D", peer, run)


def simplices() -> Iterator[list[str]]:
    points = noise(POINTS, 3)
    tetrahedra, heights = Delaunay(points).simplices, np.sin(9 * points).sum(axis=1)

    def persisted(tree: gudhi.SimplexTree) -> gudhi.SimplexTree:
        tree.compute_persistence(2)
        return tree

    def lower_stars() -> gudhi.SimplexTree:
        tree = gudhi.SimplexTree()
        tree.insert_batch(tetrahedra.T, np.full(len(tetrahedra), -np.inf))
        for vertex, height in enumerate(heights.tolist()):
            tree.assign_filtration([vertex], height)
        tree.make_filtration_non_decreasing()
        return persisted(tree)

    def ours(values: np.ndarray) -> list[np.ndarray]:
        complex = morsedb.SimplicialComplex.from_facets(tetrahedra)
        result = morsedb.persistence(morsedb.filtration(complex, values))
        return [result.intervals(d) for d in range(3)]

    alpha = gudhi.AlphaComplex(points).create_simplex_tree()
    cells = morsedb.SimplicialComplex.from_facets(tetrahedra).cells()
    radii = np.array(list(map(alpha.filtration, cells)))
    for name, values, theirs in [
        ("a function on vertices", heights, partial(measure, lower_stars)),
        ("alpha", radii, lambda: measure(persisted, gudhi.SimplexTree(alpha))),
    ]:
        ours(values)
        peer, mine = take_turns([theirs, partial(measure, ours, values)])
        require_same_bars(
            name, mine.result, list(map(peer.result.persistence_intervals_in_dimension, range(3)))
        )
        yield row(f"{name}, {len(cells):,} simplices", "GUDHI", peer, mine)


def section() -> Iterator[str]:
    yield "## Persistence"
    yield paragraph("""The time from the array to all intervals over Z/2. The peer's intervals must be the
        same. MNI152 is nilearn's T1 template, and the retina is scikit-image's photograph. *GUDHI, 2D* is
        GUDHI's fast method for images, in `gudhi.sklearn`. That method is for T alone, so the rows for V
        repeat its time under T, and their intervals are not compared. For images each tool has a process
        of its own. GUDHI is faster than this in a process whose heap has already grown, since it then waits
        for no new pages.""")
    yield markdown_table(COLUMNS, [*volumes(), *images(), *simplices()])
    yield paragraph(f"""The simplices are the Delaunay tetrahedra of {POINTS:,} points, with their faces.
        morsedb's time includes building the complex from the tetrahedra. For the function, so does GUDHI's
        time, with `insert_batch`. For alpha, GUDHI's time is `compute_persistence` alone.""")
