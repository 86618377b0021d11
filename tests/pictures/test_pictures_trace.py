import pytest
from matplotlib.colors import to_hex
from matplotlib.patches import FancyArrowPatch
from samples import at_the_threshold, build
from support import facets_of, run_cli

import morsedb
from morsedb import MorseDBError, generate, match, plot


def drawn(figure):
    """For each entry of the legend, the arrows of its colour as (from cell, to cell)."""
    [axes] = figure.axes
    nodes = [(text.get_position(), text.get_text()) for text in axes.texts if text.get_zorder() == 5]
    legend = axes.get_legend()
    names = {
        to_hex(key.get_color()): text.get_text()
        for key, text in zip(legend.legend_handles, legend.texts, strict=True)
        if key.get_marker() == "None"
    }

    def cell(point):
        _, text = min(nodes, key=lambda node: abs(complex(*node[0]) - complex(*point)))
        return tuple(map(int, text.split(",")))

    # A dashed arrow is a line and then a head.
    tails = {tuple(line.get_xydata()[1]): line.get_xydata()[0] for line in axes.lines}
    found = {}
    for patch in axes.patches:
        if isinstance(patch, FancyArrowPatch):
            tail, head = patch._posA_posB
            ends = cell(tails.get(tuple(tail), tail)), cell(head)
            found.setdefault(names[to_hex(patch.get_edgecolor())], set()).add(ends)
    return found


@pytest.mark.parametrize("step", [0, 12, 17, 24])
def test_each_edge_is_drawn_in_its_state(step):
    m = match(generate.dunce_hat(), "frontier", seed=1, trace=True)
    names = {"seed": "seed", "forward": "forward edge", "backward": "backward edge, reversed"}
    reached = {f for edge in m.trace[:step] if edge["role"] != "backward" for f in facets_of(edge["cofacet"])}
    expected = {}
    for i, edge in enumerate(m.trace):
        ends = edge["facet"], edge["cofacet"]
        later = "frontier edge" if edge["facet"] in reached else "up-edge not yet reached"
        name = names[edge["role"]] if i < step else later
        expected.setdefault(name, set()).add(ends[::-1] if "reversed" in name else ends)
    assert drawn(plot(m, kind="trace", step=step)) == expected
    assert ("frontier edge" in expected) == (0 < step < len(m.trace))


@pytest.mark.parametrize("algo", ["frontier", "interface", "minfacet"])
def test_a_large_complex_shows_a_backward_edge_on_the_frontier_and_then_reversed(algo):
    m = match(at_the_threshold(30), algo, seed=1, trace=True)
    edge = next(edge for edge in m.trace if edge["role"] == "backward" and edge["dim"] == 2)
    arrows = drawn(figure := plot(m, kind="trace"))
    assert (edge["facet"], edge["cofacet"]) in arrows["frontier edge"]
    assert (edge["cofacet"], edge["facet"]) in arrows["backward edge, reversed"]
    assert any("would close a cycle" in text.get_text() for text in figure.axes[0].texts)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (lambda: match(generate.sphere(1)), {}, "no trace to draw"),
        (lambda: match(build([[1]]), "naive", trace=True), {}, "trace is empty"),
        (lambda: match(generate.sphere(1), "naive", trace=True), {"step": 4}, "has 3 steps"),
        (
            lambda: match(generate.sphere(1), "naive", trace=True),
            {"kind": "hasse", "step": 1},
            "takes a step",
        ),
        (
            lambda: match(build([[1], [2, 3]]), "naive", trace=True),
            {"around": [1]},
            "in no edge of the trace",
        ),
    ],
)
def test_what_cannot_be_drawn(source, options, message):
    with pytest.raises(MorseDBError, match=message):
        plot(source(), **{"kind": "trace", **options})


def test_a_file_gets_the_trace_of_frontier(tmp_path):
    morsedb.export(generate.sphere(1), path := tmp_path / "circle.txt")
    done = run_cli(
        "plot", "--file", path, "--kind", "trace", "--step", 2, "-o", out := tmp_path / "trace.svg"
    )
    assert "trace of frontier" in done.stderr and "Edge 3 would close a cycle with 1, 2" in out.read_text()


@pytest.mark.parametrize(("algo", "key"), [("interface", "dim"), ("minfacet", "min_facet_component")])
def test_an_edge_is_drawn_only_once_its_maximum_matching_is_taken(algo, key):
    m = match(generate.simplex(4), algo, seed=1, trace=True)
    assert "up-edge not yet reached" not in drawn(plot(m, kind="trace", step=1))
    taken = [edge for edge in m.trace if edge[key] == m.trace[4][key] and not edge["added"]]
    waiting = drawn(plot(m, kind="trace", step=4))["up-edge not yet reached"]
    assert waiting == {(edge["facet"], edge["cofacet"]) for edge in taken}
