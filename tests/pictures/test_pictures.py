"""Pictures are read back from their artists, and compared with what they should show."""

import base64
import re
import subprocess
import sys
from itertools import combinations
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from matplotlib import colors, rc_context
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path
from PIL import Image
from support import closure, facet_lists, facets_of, oriented_hasse, run_cli

from morsedb import Matching, MorseDBError, SimplicialComplex, generate, match, plot
from morsedb.pictures import depth
from morsedb.pictures.sheet import BLUE, ORANGE, PALE_RED, RED

HOSTILE = ["$\\frac$", "<b>&amp;", "a\x1b[0m\nb"]


def caption(figure):
    return " ".join(figure.axes[0].texts[0].get_text().split())


def svg_texts(svg):
    return [node.text for node in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


class Drawn:
    """The cells named in a figure, by place."""

    def __init__(self, figure):
        self.axes = figure.axes[0]
        self.texts = [text for text in self.axes.texts if re.fullmatch(r"[\d,]+", text.get_text())]
        self.places = np.array([text.get_position() for text in self.texts])
        self.cells = [tuple(map(int, text.get_text().split(","))) for text in self.texts]

    def at(self, *points):
        nearest = (np.linalg.norm(self.places - point, axis=1).argmin() for point in points)
        return tuple(sorted({vertex for i in nearest for vertex in self.cells[i]}))

    def arrows(self):
        patches = [patch for patch in self.axes.patches if isinstance(patch, FancyArrowPatch)]
        return [patch._posA_posB for patch in patches]

    def hollow(self):
        boxes = [patch for patch in self.axes.patches if isinstance(patch, FancyBboxPatch)]
        white = [box for box in boxes if colors.same_color(box.get_facecolor(), "white")]
        return {self.at(box.get_bbox().get_points().mean(axis=0)) for box in white}

    def segments(self, colour=None):
        return [
            segment
            for lines in self.axes.collections
            if isinstance(lines, LineCollection)
            and (colour is None or colors.to_hex(lines.get_color()[0]) == colour.lower())
            for segment in lines.get_segments()
        ]

    def polygons(self, corners):
        return [
            (path.vertices[:-1], colors.to_hex(faces.get_facecolor()[i % len(faces.get_facecolor())]).upper())
            for faces in self.axes.collections
            if isinstance(faces, PolyCollection)
            for i, path in enumerate(faces.get_paths())
            if len(path.vertices) == corners + 1
        ]


def assert_shows_gradient(figure, matching):
    """Each arrow starts in the middle of a cell and points at the middle of its partner."""
    drawn = Drawn(figure)
    triangles = drawn.polygons(3)
    shapes = [corners for corners, _ in triangles] + drawn.segments()
    faces = [np.array(face) for shape in shapes for k in (1, 2, 3) for face in combinations(shape, k)]
    faces += [place[None] for place in drawn.places]
    assert {drawn.at(*face) for face in faces} == set(matching.complex.cells())
    middles = np.array([face.mean(axis=0) for face in faces])
    pairs = set()
    for outline, colour in drawn.polygons(7):
        assert colour == BLUE
        tail, tip = (outline[0] + outline[6]) / 2, outline[3]
        ends = (
            faces[np.linalg.norm(middles - p, axis=1).argmin()] for p in (tail, tail + (tip - tail) / 1.3)
        )
        pairs.add(tuple(drawn.at(*end) for end in ends))
    assert pairs == set(matching.pairs())
    rings = [colors.same_color(text.get_bbox_patch().get_edgecolor(), RED) for text in drawn.texts]
    critical = {cell for cell, ring in zip(drawn.cells, rings, strict=True) if ring}
    critical |= {drawn.at(*segment) for segment in drawn.segments(RED)}
    critical |= {drawn.at(*corners) for corners, colour in triangles if colour == PALE_RED}
    assert critical == set(matching.critical_cells())
    graph = oriented_hasse(matching.complex.cells(), matching.pairs())
    graph = graph.subgraph(cell for cell in graph if len(cell) < 3)
    trail = {cell for edge in matching.critical_cells(1) for cell in nx.descendants(graph, edge)}
    assert {drawn.at(*segment) for segment in drawn.segments(ORANGE)} == {c for c in trail if len(c) == 2}
    probes = np.random.default_rng(0).uniform(drawn.places.min(), drawn.places.max(), (5000, 2))
    assert np.max(sum(Path(corners).contains_points(probes) * 1 for corners, _ in triangles)) <= 1


SURFACES = {
    "projective plane": generate.projective_plane,
    "torus": generate.torus,
    "dunce hat": generate.dunce_hat,
    "sphere": lambda: generate.barycentric_subdivision(generate.sphere(2)),
    "plane mesh": lambda: generate.delaunay(15, 2),
}


@pytest.mark.parametrize("name", SURFACES)
def test_the_arrows_are_the_gradient(name):
    matching = match(SURFACES[name](), "naive", seed=1)
    assert_shows_gradient(plot(matching), matching)


@settings(max_examples=15)
@given(facet_lists(vertices=7, size=3, count=10))
def test_any_2_complex_has_a_true_net(facets):
    matching = match(SimplicialComplex.from_facets(facets), "naive")
    assert_shows_gradient(plot(matching, kind="net"), matching)


def test_the_net_of_the_dunce_hat_is_a_nonagon():
    drawn = Drawn(plot(match(generate.dunce_hat())))
    assert sorted(drawn.cells) == sorted([(0,), (1,), (2,)] * 3 + [(v,) for v in range(3, 8)])


def test_the_hasse_diagram_has_every_cell_and_edge():
    matching = match(generate.projective_plane())
    drawn = Drawn(plot(matching, kind="hasse"))
    ups = {(drawn.at(tail), drawn.at(head)) for tail, head in drawn.arrows()}
    downs = {(drawn.at(top), drawn.at(bottom)) for top, bottom in drawn.segments()}
    assert ups == set(matching.pairs())
    assert ups | downs == set(oriented_hasse(matching.complex.cells(), matching.pairs()).edges)
    assert drawn.hollow() == set(matching.critical_cells())


def test_the_morse_complex_counts_paths():
    matching = match(generate.projective_plane(), "naive", seed=2)
    drawn = Drawn(plot(matching, kind="morse"))
    graph, expected = oriented_hasse(matching.complex.cells(), matching.pairs()), {}
    for low, high in combinations(matching.critical_cells(), 2):
        interface = graph.subgraph(cell for cell in graph if len(cell) in (len(low), len(high)))
        if len(high) == len(low) + 1 and (paths := list(nx.all_simple_paths(interface, high, low))):
            expected[high, low] = len(paths)
    counts = [int(found[1]) for t in drawn.axes.texts if (found := re.search(r" \((\d+)\)$", t.get_text()))]
    assert dict(zip(((drawn.at(a), drawn.at(b)) for a, b in drawn.arrows()), counts, strict=True)) == expected
    centre = matching.critical_cells(2)[0]
    near = Drawn(plot(matching, kind="morse", around=centre))
    assert set(near.cells) == {centre} | {low for high, low in expected if high == centre}


def test_the_projective_plane_shows_its_coefficient_of_two():
    texts = [text.get_text() for text in plot(match(generate.projective_plane()), kind="morse").axes[0].texts]
    assert {"0 (2)", "2 (2)"} <= {text.lstrip("\N{MINUS SIGN}") for text in texts}


@pytest.mark.parametrize(
    ("make", "kind", "remark"),
    [
        (lambda: generate.torus(2, 40), "auto", "the circled place"),
        (lambda: generate.klein_bottle(30), "auto", "the neighbourhood of"),
        (lambda: generate.linial_meshulam(25, 2, 0.3), "auto", "the neighbourhood of"),
        (
            lambda: SimplicialComplex.from_facets([(0, i) for i in range(1, 3000)]),
            "auto",
            "neighbourhood of 0",
        ),
        (lambda: generate.linial_meshulam(20, 1, 1.0), "auto", "the neighbourhood of"),
        (lambda: generate.sphere(9), "hasse", "of 2,046 cells"),
        (lambda: generate.linial_meshulam(20, 3, 0.5), "morse", "too large to draw"),
    ],
)
def test_a_large_complex_gets_a_neighbourhood_or_a_summary(make, kind, remark):
    figure = plot(match(make(), "coreduction"), kind=kind)
    assert remark in caption(figure)
    assert 3 < len(figure.axes[0].texts) < 120


def test_a_neighbourhood_holds_the_star_of_its_cell():
    complex = generate.klein_bottle(12)
    drawn = Drawn(plot(match(complex), around="77"))
    triangles = {drawn.at(*corners) for corners, _ in drawn.polygons(3)}
    assert {cell for cell in complex.cells(2) if 77 in cell} <= triangles < set(complex.cells(2))
    cell = complex.cells(2)[50]
    assert closure([cell]) <= set(Drawn(plot(complex, kind="hasse", around=cell[::-1])).cells)


def test_a_solid_shows_its_boundary_and_the_critical_cells_inside():
    corners = [(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1), (0, 0, 0)]
    cones = [(*face, 4) for face in facets_of((0, 1, 2, 3))]
    solid = SimplicialComplex.from_facets(cones, coordinates=np.array(corners))
    towards_middle = Matching.from_pairs(solid, [(c, (*c, 4)) for c in solid.cells() if 4 not in c])
    figure = plot(towards_middle)
    assert set(Drawn(figure).cells) == {(0,), (1,), (2,), (3,)}
    legend = [text.get_text() for text in figure.axes[0].get_legend().texts]
    assert {"critical cell inside", "paired inwards"} <= set(legend)
    with pytest.raises(MorseDBError, match="inside the solid"):
        plot(towards_middle, kind="gradient", around=[4])
    assert (4,) in Drawn(plot(towards_middle, around=[4])).hollow()


def test_a_large_face_hides_a_sliver_whose_middle_is_nearer():
    slope = [(0, -1, 3), (0, 1, 3), (30, 0, -27)]
    sliver = [(1, 0, 0), (2, 0, 0), (1, 0.1, 0)]
    triangles = np.array([slope, sliver], float)
    assert depth.back_to_front(triangles) == [1, 0]
    points = np.array([(1, 0, 0), (1, 0, 2), (5, 0, 0), (1, 3, 0)], float)
    assert depth.visible(points, triangles).tolist() == [False, True, True, True]


@pytest.mark.parametrize(
    "points", [np.zeros((3, 3)), np.eye(3) * 1e300, np.eye(3, 5), np.arange(3.0)[:, None]]
)
def test_odd_coordinates_still_give_a_triangle(points):
    matching = match(SimplicialComplex.from_facets([(0, 1, 2)], coordinates=points))
    assert_shows_gradient(plot(matching), matching)


@pytest.mark.slow
def test_each_format_is_what_its_name_says_and_repeats_exactly(tmp_path):
    matching = match(generate.torus())
    for suffix, start in {"PNG": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF", "html": b"<!DOCTYPE"}.items():
        first, second = tmp_path / f"a.{suffix}", tmp_path / f"b.{suffix}"
        plot(matching, first)
        plot(matching, second)
        assert first.read_bytes().startswith(start)
        assert first.read_bytes() == second.read_bytes()
    assert len(Image.open(tmp_path / "a.PNG").getcolors(10**6)) > 100
    assert plot(matching)._repr_png_().startswith(b"\x89PNG")


def test_labels_and_titles_stay_text_and_the_page_loads_nothing(tmp_path):
    matching = match(SimplicialComplex.from_facets([HOSTILE]))
    with rc_context({"text.usetex": True}):
        plot(matching, tmp_path / "page.html", title="<script>$_$")
    page = (tmp_path / "page.html").read_text()
    assert "<script" not in page and "<b>" not in page and "&lt;script&gt;" in page
    sources = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert len(sources) == 4 and all(source.startswith("data:image/svg+xml;base64,") for source in sources)
    texts = svg_texts(base64.b64decode(sources[0].partition(",")[2]))
    assert {"$\\frac$", "<b>&amp;", "a\\x1b[0m\\nb"} <= set(texts)


def test_long_labels_stay_distinct():
    figure = plot(SimplicialComplex.from_facets([[f"{'long' * 9}{i}{'long' * 9}" for i in range(3)]]))
    assert {text.get_text() for text in figure.axes[0].texts[1:]} == {f"longlonglo…{i}" for i in range(3)}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "pie"}, "choose from"),
        ({"out": "picture.gif"}, "end the name with"),
        ({"out": "no/such/folder.png"}, "cannot write"),
        ({"around": "1,99"}, "not a cell"),
        ({"view": (0, float("nan"))}, "two angles"),
        ({"kind": "gradient"}, "dimension 3"),
        ({"kind": "morse", "around": "1,2"}, "not critical"),
    ],
)
def test_a_refusal_says_why_and_keeps_the_old_file(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.png").write_text("old")
    with pytest.raises(MorseDBError, match=message):
        plot(match(generate.sphere(3)), **{"out": "old.png", **options})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old.png": "old"}


def test_the_command_draws_a_file(tmp_path):
    (tmp_path / "fan.txt").write_text("1 2 3\n1 3 4\n")
    done = run_cli("plot", "--file", "fan.txt", "--kind", "hasse", "--out", "fan.svg", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert {"1,2,3", "1,3,4", "3,4"} <= set(svg_texts((tmp_path / "fan.svg").read_bytes()))
    assert run_cli("plot", "--file", "fan.txt", "--out", "fan.gif", cwd=tmp_path).returncode == 2


def test_the_command_draws_a_stored_complex_that_has_no_matching(db, server_env, tmp_path):
    db.ingest(generate.dunce_hat(), "bare")
    done = run_cli("plot", "bare", "--out", tmp_path / "bare.svg", env=server_env)
    assert "no matching yet" in done.stderr
    assert "bare: f-vector (8, 24, 17)." in svg_texts((tmp_path / "bare.svg").read_bytes())


def test_without_matplotlib_the_error_names_the_extra(tmp_path):
    program = "import sys; sys.modules['matplotlib'] = None; from morsedb.cli import main; main()"
    command = [sys.executable, "-c", program, "plot", "--out", tmp_path / "a.png"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1 and "'.[plot]'" in done.stderr and "Traceback" not in done.stderr
