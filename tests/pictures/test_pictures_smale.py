"""Pictures of Morse-Smale complexes, read back from their artists and their pixels."""

from xml.etree import ElementTree

import numpy as np
import pytest
from filtered import gudhi_grid, refused
from flows import Field
from matplotlib.backends.backend_agg import FigureCanvasAgg
from scipy.ndimage import gaussian_filter
from scipy.spatial import ConvexHull

from morsedb import SimplicialComplex, filtration, generate, match, morse_smale, plot
from morsedb.pictures.depth import camera
from morsedb.pictures.morse_smale import marks

IMAGE = gaussian_filter(np.random.default_rng(0).random((30, 40)), 2)
MARKERS = {"minimum": "v", "saddle": "o", "maximum": "^"}


def panels(figure):
    return figure.axes[0].child_axes


def marked(axes):
    return {line.get_marker(): line.get_xydata() for line in axes.lines}


def test_an_image_before_and_after():
    F = filtration(IMAGE, superlevel=True)
    after = morse_smale(match(F, simplify="10%"))
    for axes, S in zip(panels(plot(after)), (morse_smale(match(F)), after), strict=True):
        for kind, marker in MARKERS.items():
            assert marked(axes)[marker].tolist() == [[*p.position[::-1]] for p in S.points if p.kind == kind]
        for line, network in zip(axes.lines, (S.valleys, S.ridges), strict=False):
            points = {tuple(point) for point in line.get_xydata() if np.isfinite(point).all()}
            assert points == {tuple(point[::-1]) for filament in network for point in filament.polyline}
        # The shading keeps the hue.
        colours = np.asarray(axes.images[0].get_array())[..., :3]
        hues = colours / colours.sum(axis=2, keepdims=True)
        own = [hues[p.position] for p in S.points if p.dim == 0]
        assert np.allclose(hues, np.array(own)[S.basins], atol=1e-5)
        touching = [p for p in S.passes if p.other < len(own)]
        assert touching and all(np.abs(own[p.one] - own[p.other]).max() > 0.01 for p in touching)


def test_a_surface_hides_its_far_side():
    points = np.random.default_rng(0).normal(size=(1500, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    K = SimplicialComplex.from_facets(ConvexHull(points).simplices, coordinates=points)
    S = morse_smale(match(filtration(K, np.sin(6 * points).sum(axis=1))))
    [axes] = panels(figure := plot(S, view=(20, 70)))
    depths = np.array([p.position for p in S.points]) @ camera(20, 70)[:, 2]
    shown = sum(len(marked(axes)[marker]) for marker in MARKERS.values())
    assert (depths > 0.05).sum() <= shown <= (depths > -0.3).sum() < len(depths)
    (canvas := FigureCanvasAgg(figure)).draw()
    pixels = np.asarray(canvas.buffer_rgba())[..., :3].astype(int)
    assert (np.ptp(pixels, axis=2) > 20).mean() > 0.3


@pytest.mark.filterwarnings("ignore:.*makes a slab")
@pytest.mark.parametrize("shape", [(50,), (1, 50), (9, 8, 7), (12, 1, 9), (1, 1), (2, 2), "solid", "graph"])
def test_every_point_of_other_fields_is_marked(shape):
    rng = np.random.default_rng(0)
    if isinstance(shape, str):
        K = generate.delaunay(60, 3)
        K = K if shape == "solid" else SimplicialComplex.from_facets(K.cells(1), coordinates=K.coordinates)
        F = filtration(K, rng.random(len(K.vertices)))
    else:
        F = filtration(rng.random(shape), construction="VT"[len(shape) % 2])
    m = match(F, simplify="20%")
    axes = panels(plot(m, kind="morse-smale"))[-1]
    places = np.concatenate([marked(axes)[marker] for marker in MARKERS.values()])
    assert len(places) == sum(m.critical_vector)
    for along, limits in zip(places.T, (axes.get_xlim(), axes.get_ylim()), strict=True):
        assert min(limits) <= along.min() and along.max() <= max(limits)


def test_the_curves_of_thresholds_count_gudhis_bars():
    field = Field(filtration(IMAGE), {}, {}, gudhi_grid(IMAGE), IMAGE)
    [axes] = panels(plot(field.F, kind="thresholds"))
    levels = axes.lines[0].get_xdata()
    counts = np.column_stack([line.get_ydata() for line in axes.lines])
    assert all(
        tuple(row) == field.needed(level) for level, row in zip(levels[::20], counts[::20], strict=True)
    )
    assert tuple(counts[-1]) == (1, 0, 0)
    for flat in ([1, 1], [0, 5e-324, 0]):
        assert len(panels(plot(filtration(flat), kind="thresholds"))[0].lines) == 2


def test_titles_stay_text_and_a_crowd_is_said_to_be_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr(marks, "_MOST", 10)
    figure = plot(filtration(IMAGE), tmp_path / "x.svg", kind="morse-smale", title="$\\frac$ <b>")
    text = " ".join(" ".join(ElementTree.parse(tmp_path / "x.svg").getroot().itertext()).split())
    assert "$\\frac$ <b>" in text and "are left out" in text and not panels(figure)[0].lines
    refused("needs values", plot, generate.torus(), kind="morse-smale")
    refused("needs coordinates", plot, filtration(generate.sphere(2), range(4)), kind="morse-smale")
    refused("at most three", plot, filtration(np.zeros((2,) * 4)), kind="morse-smale")
