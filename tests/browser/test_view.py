"""The view that can be turned, in headless Chromium: from a file, and from a notebook in a real kernel."""

import io
import sys

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from PIL import Image
from samples import build
from support import PATIENCE, eventually

from morsedb import filtration, generate, match, plot

pytestmark = pytest.mark.slow
HOSTILE = "</script><b>&amp;<img src=//x.invalid onerror=alert(1)>%{x}"


@pytest.fixture
def opened(chromium):
    """Opens a file. Any other request, a dialog or an error fails the test."""
    page, events = chromium.new_page(viewport={"width": 700, "height": 700}), []
    page.set_default_timeout(PATIENCE * 200)
    page.on("request", lambda request: request.url.startswith("data:") or events.append(request.url))
    page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))
    page.on("pageerror", events.append)
    page.on("console", lambda message: message.type == "error" and events.append(message.text))

    def open_file(path):
        page.goto(path.as_uri())
        assert events.pop(0) == path.as_uri()
        return page

    yield open_file
    page.close()
    assert events == []


def pixels(view):
    """Those clear of the legend and the buttons."""
    return np.asarray(Image.open(io.BytesIO(view.screenshot())).convert("RGB"), int)[40:, 220:]


def blue(view):
    return (np.abs(pixels(view) - (0, 114, 178)).max(axis=2) < 12).sum()


def test_the_page_turns_switches_and_names_cells_and_loads_nothing(opened, tmp_path):
    T = generate.torus(2, 8)
    names = [f"{v:02}{HOSTILE}"[: 2 + len(HOSTILE) * (v % 2)] for v in T.vertices]
    K = build(
        [[names[v] for v in facet] for facet in T.facets()],
        coordinates=dict(zip(names, T.coordinates, strict=True)),
    )
    plot(
        match(filtration(K, T.coordinates[:, 0] + 10)), tmp_path / "page.html", view=(90, -90), title=HOSTILE
    )
    page = opened(tmp_path / "page.html")
    view = page.locator("#view")
    assert page.locator("h1").text_content() == HOSTILE
    switches = set(page.locator("#switches input[name]").evaluate_all("all => all.map(own => own.name)"))
    assert switches >= {"critical cells", "arrows", "cycles", "arcs", "regions"}
    assert eventually(lambda: blue(view) > 0, 60)

    box = view.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.get_by_label("edges").uncheck()

    def is_named():
        page.mouse.move(x + 120, y + 50)
        page.mouse.move(x + 121, y + 50)
        return page.locator(".hovertext").count()

    assert eventually(is_named, 60)
    text = page.locator(".hovertext").text_content()
    assert text.startswith("value 1") and HOSTILE in text
    assert page.locator("body img[src*=invalid], body b, .hovertext a").count() == 0

    few = blue(view)
    page.get_by_label("arrows").check()
    assert eventually(lambda: blue(view) > 2 * few, 60)
    for name in ("arrows", "arcs", "critical cells"):
        page.get_by_label(name).uncheck()
    assert eventually(lambda: blue(view) == 0, 60)

    def covered():
        return (pixels(view).min(axis=2) < 250).sum()

    from_above = covered()
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x, y - 170, steps=3)
    page.mouse.up()
    assert eventually(lambda: covered() < 0.9 * from_above, 60)
    turned = covered()
    page.mouse.wheel(0, 400)
    assert eventually(lambda: covered() < 0.9 * turned, 60)


def test_a_notebook_shows_results_and_the_view(opened, tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    cells = [
        "import morsedb, sys\nK = morsedb.generate.torus(2, 8)\nprint(sys.executable)",
        "morsedb.describe(K)",
        "(H := morsedb.homology(K, generators='short'))",
        "morsedb.plot(H)",
        "morsedb.plot(morsedb.match(K), kind='hasse')",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    NotebookClient(notebook, timeout=PATIENCE, startup_timeout=PATIENCE).execute()
    assert notebook.cells[0].outputs[0].text.strip() == sys.executable
    space, groups, cycles, hasse = (cell.outputs[-1].data for cell in notebook.cells[1:])
    assert ">torus<" in space["text/html"] and "lengths" in groups["text/html"]
    assert "image/png" in cycles and "image/png" in hasse and "text/html" not in hasse

    (tmp_path / "output.html").write_text(cycles["text/html"], "utf-8")
    view = opened(tmp_path / "output.html").frame_locator("iframe").locator("#view")
    assert eventually(lambda: blue(view) > 50, 60)
