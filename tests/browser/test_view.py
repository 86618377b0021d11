"""The view that can be turned, in headless Chromium: from a file, and from a notebook in a real kernel."""

import io
import sys
from itertools import product, starmap

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from PIL import Image
from samples import build
from scipy import ndimage
from support import PATIENCE, eventually, run_cli

from morsedb import filtration, generate, match, plot

pytestmark = pytest.mark.slow
HOSTILE = "</script><b>&amp;<img src=//x.invalid onerror=alert(1)>%{x}"


@pytest.fixture
def opened(chromium):
    """Opens a file. Any other request, a dialog or an error fails the test."""
    pages, events = [], []

    def open_file(path, **options):
        pages.append(page := chromium.new_page(**{"viewport": {"width": 700, "height": 800}, **options}))
        page.set_default_timeout(PATIENCE * 200)
        page.on("request", lambda request: request.url.startswith("data:") or events.append(request.url))
        page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))
        page.on("pageerror", events.append)
        page.on("console", lambda message: message.type == "error" and events.append(message.text))
        page.goto(path.as_uri())
        assert events.pop(0) == path.as_uri()
        return page

    yield open_file
    for page in pages:
        page.close()
    assert events == []


def pixels(view):
    """Those clear of the legend and the buttons."""
    return np.asarray(Image.open(io.BytesIO(view.screenshot())).convert("RGB"), int)[40:, 220:]


def blue(view, colour=(0, 114, 178)):
    return (np.abs(pixels(view) - colour).max(axis=2) < 12).sum()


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
    for name in ("edges", "arcs"):
        page.get_by_label(name).uncheck()

    def is_named():
        page.mouse.move(x + 100, y + 42)
        page.mouse.move(x + 101, y + 42)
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
    assert eventually(lambda: blue(view, (196, 0, 196)) > 50, 60)


@pytest.fixture(scope="module")
def scan(tmp_path_factory):
    """The default page of a volume with two peaks and a ring, under --superlevel."""
    z, y, x = np.indices((12, 16, 20))
    volume = 9 * np.exp(-((np.hypot(x - 7, y - 8) - 4) ** 2 + (z - 4) ** 2) / 4) + x / 10
    volume += 30 * np.exp(-((x - 16) ** 2 + (y - 3) ** 2 + (z - 9) ** 2) / 4)
    folder = tmp_path_factory.mktemp("scan")
    numbers = " ".join(map(str, volume.ravel()))
    (folder / "scan.vti").write_text(
        '<VTKFile type="ImageData"><ImageData WholeExtent="0 19 0 15 0 11" '
        'Origin="100 200 300" Spacing="2 2 2">'
        '<Piece Extent="0 19 0 15 0 11"><PointData><DataArray type="Float64" Name="density" format="ascii">'
        f"{numbers}</DataArray></PointData></Piece></ImageData></VTKFile>"
    )
    run_cli("plot", "--file", "scan.vti", "--superlevel", "-o", "scan.html", cwd=folder).check_returncode()
    return folder / "scan.html"


PEAK = "[16, 3, 9] (x 132, y 206, z 318)"


def distance(page):
    eye = page.evaluate("document.getElementById('view')._fullLayout.scene._scene.getCamera().eye")
    return np.linalg.norm(list(eye.values()))


def inked(page):
    """The box of what is drawn, as shares of the canvas: top, left, bottom, right."""
    style = page.add_style_tag(content=".main-svg, .modebar { visibility: hidden }")
    image = np.asarray(Image.open(io.BytesIO(page.locator("#view canvas").screenshot())).convert("L"))
    style.evaluate("own => own.remove()")
    at = np.argwhere(image[3:-3, 3:-3] < 200)
    return (
        np.concatenate((at.min(axis=0), at.max(axis=0))) / np.tile(image.shape, 2) if len(at) else np.zeros(4)
    )


def maxima_on_screen(page):
    """The places of the maxima, by their colour."""
    others = page.locator("#switches input[name]:checked:not([name='critical cells'])")
    names = others.evaluate_all("all => all.map(own => own.name)")
    for name in names:
        page.get_by_label(name, exact=True).uncheck()
    view = page.locator("#view canvas")
    page.wait_for_timeout(500)
    image = np.asarray(Image.open(io.BytesIO(view.screenshot())).convert("RGB"), int)
    marks, count = ndimage.label(np.abs(image - (213, 94, 0)).max(axis=2) < 25)
    for name in names:
        page.get_by_label(name, exact=True).check()
    view.scroll_into_view_if_needed()
    box = view.bounding_box()
    return [
        (box["x"] + x, box["y"] + y) for y, x in ndimage.center_of_mass(marks > 0, marks, range(1, count + 1))
    ]


def test_the_page_says_what_it_shows_and_where(opened, scan):
    page = opened(scan)
    assert "density, superlevel sets" in page.locator("h1 + p").text_content()
    assert "density" in page.locator(".colorbar").text_content()
    axes = page.evaluate("document.getElementById('view').layout.scene")
    for name, tick in zip("xyz", ("120", "210", "310"), strict=True):
        assert axes[f"{name}axis"]["title"]["text"] == name and tick in axes[f"{name}axis"]["ticktext"]
    assert PEAK in page.locator("table", has_text="persistence").last.text_content()
    assert "H1_0" in page.locator("table", has_text="size or bar").text_content()

    def reads(x, y):
        page.mouse.move(x + 1, y)
        page.mouse.move(x, y)
        return page.locator("#tip").text_content()

    # Ridges end at the peak, and the shape is around it.
    assert any(text.startswith("maximum") and PEAK in text for text in starmap(reads, maxima_on_screen(page)))
    for box in page.locator("#switches input[name]").all():
        box.uncheck()
    assert eventually(lambda: inked(page)[2] > 0.5, 60)  # the axes stay
    for name in ("cycles", "arrows", "arcs", "critical cells"):
        page.get_by_label(name, exact=True).check()
    traces = page.evaluate("document.getElementById('view').data.filter(own => own.visible)")[:-1]
    colours = {True: set(), False: set()}
    for trace in traces:
        colour = trace.get("color") or (trace.get("line") or trace["marker"])["color"]
        colours[trace.get("name", "").startswith("H")].add(colour)
    assert colours[True] and colours[True].isdisjoint(colours[False])
    assert eventually(page.locator(".annotation-text", has_text="H1_0").count, 60)


def test_a_switch_keeps_the_legend_and_the_zoom(opened, tmp_path):
    plot(match(generate.torus(2, 8)), tmp_path / "page.html")
    page = opened(tmp_path / "page.html")

    def loops():
        return page.evaluate(
            "document.getElementById('view').data.filter(t => /^H1/.test(t.name)).map(t => t.visible)"
        )

    page.locator(".legend .traces", has_text="H1_0").locator(".legendtoggle").click()
    assert eventually(lambda: loops() == ["legendonly", True], 60)
    before, box = distance(page), page.locator("#view").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.mouse.wheel(0, 400)
    assert eventually(lambda: distance(page) > 1.05 * before, 60)
    page.wait_for_timeout(500)
    zoomed = distance(page)
    for name in ("edges", "cycles", "cycles", "see through"):
        page.get_by_label(name, exact=True).click()
    page.wait_for_timeout(500)
    assert loops() == ["legendonly", True] and distance(page) == pytest.approx(zoomed, rel=0.01)
    assert page.locator(".annotation-text").all_text_contents() == ["H1_1"]


def test_the_keyboard_turns_zooms_and_reads(opened, scan):
    page = opened(scan)
    start, view = distance(page), page.locator("#view")
    assert eventually(lambda: inked(page).any(), 60)
    page.get_by_label("cycles").focus()
    page.keyboard.press("Tab")
    assert page.evaluate("document.activeElement.id") == "view"
    before = pixels(view)
    page.keyboard.press("ArrowLeft")
    assert eventually(lambda: (pixels(view) != before).mean() > 0.02, 60) and distance(page) == pytest.approx(
        start
    )
    page.keyboard.press("+")
    assert eventually(lambda: distance(page) < 0.9 * start, 60)
    page.keyboard.press("0")
    assert eventually(lambda: distance(page) == pytest.approx(start), 60)
    page.keyboard.press("n")
    assert PEAK in page.get_by_role("status").text_content()


def test_a_phone_shows_it_whole_and_takes_a_pinch_and_a_tap(opened, scan):
    page = opened(scan, viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True)
    assert eventually(lambda: inked(page).any(), 60)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert inked(page).min() > 0 and inked(page).max() < 0.98

    def reads(x, y):
        page.touchscreen.tap(x, y)
        return page.get_by_role("status").text_content()

    assert any(PEAK in text for text in starmap(reads, maxima_on_screen(page)))
    start, box, fingers = (
        distance(page),
        page.locator("#view canvas").bounding_box(),
        page.context.new_cdp_session(page),
    )
    for kind, spread in (("Start", 20), ("Move", 40), ("Move", 80), ("End", 0)):
        points = [{"x": 195 + side * spread, "y": box["y"] + 150, "id": side + 1} for side in (-1, 1)]
        fingers.send(
            "Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points if spread else []}
        )
    assert eventually(lambda: distance(page) < 0.6 * start, 60)


def test_a_tap_reads_a_cell_of_a_surface(opened, tmp_path):
    octahedron = build(product((0, 3), (1, 4), (2, 5)), coordinates=np.vstack((np.eye(3), -np.eye(3))))
    plot(
        match(filtration(octahedron, range(6))),
        tmp_path / "page.html",
    )
    page = opened(
        tmp_path / "page.html", viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True
    )
    assert eventually(lambda: inked(page).any(), 60)
    box = page.locator("#view canvas").bounding_box()

    def reads():
        page.touchscreen.tap(box["x"] + box["width"] / 2, box["y"] + box["height"] * 0.55)
        page.wait_for_timeout(300)
        return "cell" in page.get_by_role("status").text_content()

    assert eventually(reads, 30)


def test_without_scripts_there_are_tables_and_no_empty_box(opened, scan):
    page = opened(scan, java_script_enabled=False)
    assert not page.locator("#view").is_visible() and not page.locator("#switches").is_visible()
    assert page.get_by_role("cell", name="x 132, y 206, z 318").is_visible()
