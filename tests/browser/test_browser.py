"""The real Neo4j Browser, in headless Chromium."""

import html
import json
import os
import re
import sys
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from database import of_any_complex
from support import PATIENCE, run_cli

from morsedb import SimplicialComplex, filtration, generate
from morsedb.browser.guide import literal
from morsedb.browser.visit import prepare
from morsedb.database import store_of
from morsedb.queries.library import catalogue

pytestmark = pytest.mark.slow
NAME = "it's <b>&#; 100%25 + \\u0027 $cell"
NO_DISPLAY = {"DISPLAY": "", "WAYLAND_DISPLAY": "", "BROWSER": ""}
FILLS = ["rgb(240,228,66)", "rgb(143,208,242)", "rgb(92,201,167)"]
RING, ARROW = "rgb(213,94,0)", "rgb(0,114,178)"


@pytest.fixture(scope="module")
def matching(module_db):
    module_db.ingest(generate.projective_plane(), NAME)
    return module_db.match(NAME)


@pytest.fixture
def page(chromium, server):
    """A fresh profile. A request for anything but the test's server is stopped, and fails the test."""
    running = server.start()
    ours = {
        f"{host}:{port}"
        for host in ("127.0.0.1", "localhost")
        for port in (running.http_port, running.bolt_port)
    }
    strays = []

    def stop(route):
        strays.append(route.request.url)
        route.abort()

    with chromium.new_context(viewport={"width": 1300, "height": 900}) as context:
        context.set_default_timeout(1000 * PATIENCE)
        context.route(lambda url: url.startswith("http") and urlsplit(url).netloc not in ours, stop)
        yield context.new_page()
    assert strays == []


def log_in(page, password):
    page.get_by_test_id("password").fill(password)
    page.get_by_test_id("connect").click()
    page.get_by_text("You are connected as user").wait_for()


def assert_first_query_draws_the_styled_graph(page, matching):
    page.get_by_test_id("activeEditor").get_by_text("UNWIND").wait_for()
    page.get_by_test_id("editor-Run").click()
    page.locator("g.relationship").nth(60 + 14 - 1).wait_for(state="attached")
    nodes = page.locator("g.node").evaluate_all(
        """nodes => nodes.map(node => [node.textContent,
            ...['fill', 'stroke'].map(key => node.querySelector('.b-outline').getAttribute(key))])"""
    )
    drawn = {
        tuple(map(int, re.findall(r"\d+", caption))): (fill, ring == RING) for caption, fill, ring in nodes
    }
    critical = matching.critical_cells()
    assert drawn == {cell: (FILLS[len(cell) - 1], cell in critical) for cell in matching.complex.cells()}
    assert page.locator(f'g.relationship path[fill="{ARROW}"]').count() == len(matching.pairs())


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for the desktop's opener is a shell script")
def test_browse_logs_in_and_the_first_query_draws_the_gradient(page, matching, server, server_env, tmp_path):
    opener = tmp_path / "opener"
    opener.write_text('#!/bin/sh\nprintf %s "$*" > "$0.arguments"\n')
    opener.chmod(0o700)
    done = run_cli("browse", NAME, env={**server_env, "BROWSER": str(opener)})
    opened = (tmp_path / "opener.arguments").read_text()
    password = server.start().password
    assert password not in done.stdout + done.stderr + opened
    assert os.stat(urlsplit(opened).path).st_mode & 0o077 == 0
    page.goto(opened)
    page.get_by_role("heading", name="The Hasse graph").wait_for()
    assert page.locator("p.lead").first.text_content() == NAME
    assert password not in page.url
    assert_first_query_draws_the_styled_graph(page, matching)
    page.screenshot(path=tmp_path / "browser.png")
    page.locator("pre.runnable").first.click()
    page.get_by_test_id("activeEditor").get_by_text("UNWIND").wait_for()


@pytest.mark.skipif(sys.platform in ("darwin", "win32"), reason="there is always a display")
def test_with_no_display_the_address_asks_for_the_password(page, matching, server_env):
    done = run_cli("browse", NAME, env={**server_env, **NO_DISPLAY})
    printed = dict(re.split(r"  +", line, maxsplit=1) for line in done.stdout.splitlines())
    page.goto(printed["address"])
    log_in(page, Path(printed["password file"]).read_text())
    assert_first_query_draws_the_styled_graph(page, matching)
    # A library file runs unchanged.
    for text, result in (
        (f":param {{complex: {literal(NAME)}, cell: [0]}}", "Successfully set your parameters"),
        (catalogue()["link"].text, "Displaying 10 nodes"),
    ):
        page.get_by_test_id("activeEditor").click()
        page.keyboard.insert_text(text)
        page.get_by_test_id("editor-Run").click()
        page.get_by_text(result).wait_for()


def test_a_server_of_the_users_own_gets_links_to_its_own_browser(page, matching, server, tmp_path):
    running = server.start()
    env = {"NEO4J_URI": running.uri, "NEO4J_PASSWORD": running.password, "MORSEDB_HOME": str(tmp_path)}
    done = run_cli("browse", NAME, "--no-open", "--json", env=env)
    visit = json.loads(done.stdout)
    assert running.password not in done.stdout + Path(visit["guide"]).read_text()
    assert [path.name for path in tmp_path.iterdir()] == ["browser"]  # and no private server
    page.goto(Path(visit["guide"]).as_uri())
    page.locator("#style").click()
    log_in(page, running.password)
    page.get_by_test_id("editor-Run").click()
    saved = "texts => texts.every(text => JSON.stringify(localStorage).includes(text))"
    page.wait_for_function(saved, arg=["node.Dim0", running.password])
    page.goto(visit["address"])
    page.get_by_text("You are connected as user").wait_for()
    assert_first_query_draws_the_styled_graph(page, matching)


def guide_queries(db, name):
    page = prepare(store_of(db), name).guide.read_text(encoding="utf-8")
    names = {f"// {query.summary}": query.name for query in catalogue().values()}
    codes = map(html.unescape, re.findall(r"<pre[^>]*>(.*?)</pre>", page, re.DOTALL))
    return {names[code.partition("\n")[0]]: code for code in codes}


def test_the_guide_has_the_whole_library_with_examples_that_find_something(module_db, matching):
    module_db.store_morse_complex(NAME)
    queries = guide_queries(module_db, NAME)
    assert queries.keys() == of_any_complex().keys()
    empty = {name for name, code in queries.items() if not module_db.cypher(code)}
    assert empty == {"cancellable", "cycle", "free-faces"}  # the matching is optimal, the surface closed


def test_a_complex_with_text_labels_and_no_matching_has_a_guide(db):
    db.ingest(SimplicialComplex.from_facets([("a'", "b")]), "bare")
    queries = guide_queries(db, "bare")
    assert len(db.cypher(queries["overview"])) == 3
    assert [row["cell"]["vertices"] for row in db.cypher(queries["link"])] == [["b"]]


def test_text_in_a_literal_stays_text(db):
    texts = [NAME, "\\", "\\\\u0027", "\\&", "') DETACH DELETE n //", "\n\t\x00", "é\U0001f600\U000e0001"]
    assert db.cypher(f"RETURN {literal(texts)} AS texts") == [{"texts": texts}]


def test_the_first_query_on_a_compact_complex_draws_the_morse_complex(page, db):
    db.ingest(generate.projective_plane(), "packed", compact=True)
    critical = db.match("packed").critical_cells()
    page.goto(prepare(store_of(db), "packed").login.as_uri())
    page.get_by_test_id("activeEditor").get_by_text("UNWIND").first.wait_for()
    page.get_by_test_id("editor-Run").click()
    page.locator("g.relationship").nth(1).wait_for(state="attached")
    captions = page.locator("g.node").all_text_contents()
    assert sorted(tuple(map(int, re.findall(r"\d+", caption))) for caption in captions) == sorted(critical)


def test_minima_saddles_and_maxima_are_drawn_as_such(page, db):
    db.ingest(filtration(np.random.default_rng(2).permutation(25).reshape(5, 5)), "hills")
    S, queries = db.morse_smale("hills"), guide_queries(db, "hills")
    assert queries.keys() == catalogue().keys() - {"link"}
    assert all(db.cypher(queries[name]) for name in catalogue().keys() - of_any_complex().keys())
    page.goto(prepare(store_of(db), "hills").login.as_uri())
    page.get_by_role("heading", name="Minima, saddles and maxima").wait_for()
    page.get_by_test_id("activeEditor").get_by_text("persistence").first.wait_for()
    page.get_by_test_id("editor-Run").click()
    bars = page.locator('g.relationship path[fill="rgb(136,84,168)"]')
    bars.nth(len(S.points) // 2 - 1).wait_for(state="attached")
    nodes = page.locator("g.node").evaluate_all(
        "all => all.map(n => [n.textContent.trim(), n.querySelector('.b-outline').getAttribute('fill')])"
    )
    fills = {"minimum": "rgb(0,114,178)", "saddle": "rgb(255,255,255)", "maximum": "rgb(178,48,11)"}
    assert {point.kind for point in S.points} == set(fills)
    assert sorted(nodes) == sorted([str(point.value), fills[point.kind]] for point in S.points)
