"""The real Neo4j Browser, in headless Chromium."""

import html
import json
import os
import re
import shlex
import sys
from itertools import pairwise
from pathlib import Path
from urllib.parse import urlsplit

import neo4j
import networkx as nx
import numpy as np
import pytest
from database import of_any_complex
from support import PATIENCE, run_cli
from user_graph import build, loops_in, tidy_towns
from walks import Walks

from morsedb import SimplicialComplex, filtration, generate, homology
from morsedb.browser.filling import literal
from morsedb.browser.visit import prepare
from morsedb.database import store_of
from morsedb.queries.library import catalogue
from morsedb.store.graph.morse import CAPTION

pytestmark = pytest.mark.slow
NAME = "it's <b>&#; 100%25 + \\u0027 $cell"
NO_DISPLAY = {"DISPLAY": "", "WAYLAND_DISPLAY": "", "BROWSER": ""}
FILLS = ["rgb(240,228,66)", "rgb(143,208,242)", "rgb(92,201,167)"]
RING, ARROW, FLOW = "rgb(213,94,0)", "rgb(0,114,178)", "rgb(34,34,34)"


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


def install_style(page, guide, password):
    page.goto(Path(guide).as_uri())
    page.locator("#style").click()
    log_in(page, password)
    page.get_by_test_id("editor-Run").click()
    saved = "texts => texts.every(text => JSON.stringify(localStorage).includes(text))"
    page.wait_for_function(saved, arg=["node.Dim0", password])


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
    short = re.search(r"short address +(.*)", run_cli("browse", NAME, "--no-open", env=env).stdout)[1]
    assert short.endswith("/browser/") and visit["address"].startswith(short)
    install_style(page, visit["guide"], running.password)
    page.goto(visit["address"])
    page.get_by_text("You are connected as user").wait_for()
    assert_first_query_draws_the_styled_graph(page, matching)


def guide_queries(db, name):
    return queries_in(prepare(store_of(db), name).guide)


def queries_in(guide):
    page = guide.read_text(encoding="utf-8")
    names = {f"// {query.summary}": query.name for query in catalogue().values()}
    codes = map(html.unescape, re.findall(r"<pre[^>]*>(.*?)</pre>", page, re.DOTALL))
    return {names[code.partition("\n")[0]]: code for code in codes}


def test_the_guide_has_the_whole_library_with_examples_that_find_something(module_db, matching):
    module_db.store_morse_complex(NAME)
    module_db.store_flow(NAME)
    queries = guide_queries(module_db, NAME)
    assert queries.keys() == of_any_complex().keys()
    empty = {name for name, code in queries.items() if not module_db.cypher(code)}
    assert empty == {
        "cancellable",
        "cycle",
        "free-faces",
        "trace",
    }  # the matching is optimal, the surface closed
    module_db.activate(NAME, 1)
    page = html.unescape(prepare(store_of(module_db), NAME).guide.read_text(encoding="utf-8"))
    typed = [shlex.split(code) for code in re.findall(r"<code>(.*?)</code>", page)]
    assert len(typed) > 3 and all(words[2] == NAME for words in typed)


def test_a_complex_with_text_labels_and_no_matching_has_a_guide(db, server_env):
    db.ingest(SimplicialComplex.from_facets([("a'", "b")]), "bare")
    assert "run morsedb match bare" in run_cli("browse", "bare", "--no-open", env=server_env).stderr
    queries = guide_queries(db, "bare")
    assert not queries.keys() & {"counts", "critical", "cycle"}
    assert len(db.cypher(queries["overview"])) == 3
    assert [row["cell"]["vertices"] for row in db.cypher(queries["link"])] == [["b"]]


def test_text_in_a_literal_stays_text(db):
    texts = [NAME, "\\", "\\\\u0027", "\\&", "') DETACH DELETE n //", "\n\t\x00", "é\U0001f600\U000e0001"]
    assert db.cypher(f"RETURN {literal(texts)} AS texts") == [{"texts": texts}]


def test_the_first_query_on_a_compact_complex_draws_the_morse_complex(page, db):
    db.ingest(generate.projective_plane(), "packed", compact=True)
    critical = db.match("packed").critical_cells()
    page.goto(prepare(store_of(db), "packed").login.as_uri())
    page.get_by_role("heading", name="A compact complex").wait_for()
    page.get_by_test_id("activeEditor").get_by_text("UNWIND").first.wait_for()
    page.get_by_test_id("editor-Run").click()
    page.locator("g.relationship").nth(1).wait_for(state="attached")
    captions = page.locator("g.node").all_text_contents()
    assert sorted(tuple(map(int, re.findall(r"\d+", caption))) for caption in captions) == sorted(critical)


def test_minima_saddles_and_maxima_are_drawn_as_such(page, db, tmp_path):
    values = np.random.default_rng(2).permutation(25).reshape(5, 5) * 9.9412345e-7 - 3e-6
    db.ingest(filtration(values), "hills")
    S = db.morse_smale("hills")
    # As an earlier release left them.
    db.cypher("MATCH (s:Saddle {complex: 'hills'}) REMOVE s.morsedb_caption")
    queries = guide_queries(db, "hills")
    assert queries.keys() == catalogue().keys() - {"link", "loops", "through", "scaffold"}
    assert all(db.cypher(queries[name]) for name in queries.keys() - of_any_complex().keys() - {"route"})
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
    assert sorted((float(caption), fill) for caption, fill in nodes) == sorted(
        (float(f"{point.value:.3g}"), fills[point.kind]) for point in S.points
    )
    source, target = re.findall(r"vertices: \[(\d+)\]", queries["route"])
    route = db.query("route", "hills", source=source, target=target)
    frame = run(page, queries["route"], len(route))
    rings, yellow = (
        sorted(map(float, frame.locator(f"g.node:has(.b-outline[{style}])").all_text_contents()))
        for style in ('stroke="rgb(0,158,115)"', 'fill="rgb(240,228,66)"')
    )
    assert rings == sorted(float(f"{row['value']:.3g}") for row in (route[0], route[-1]))
    assert yellow == [float(f"{row['value']:.3g}") for row in route if row["pass"]]
    page.screenshot(path=tmp_path / "route.png")
    assert {row["cell"] for row in db.query("neighbours", "hills", cell=source)} == {(int(source),)}


def test_a_caption_is_short_at_any_size(db):
    values = [
        0.0,
        9.94e-07,
        -1.23456e-5,
        0.0123456,
        -0.5,
        999.97,
        1076.4321,
        123456.7,
        1234567890,
        -3e200 / 7,
    ]
    db.cypher("UNWIND $values AS value CREATE (:Caption {value: value})", values=values)
    rows = db.cypher(
        f"MATCH (s:Caption) SET {CAPTION} "
        "WITH s, s.value AS x, s.morsedb_caption AS text DELETE s RETURN x, text"
    )
    assert len(rows) == len(values)
    assert all(
        len(row["text"]) <= 9 and float(row["text"]) == pytest.approx(row["x"], 5e-3, 0) for row in rows
    )


def test_optional_parameters_are_explained_and_no_query_gets_a_warning(db, server):
    db.ingest(filtration(np.random.default_rng(2).permutation(25).reshape(5, 5)), "hills")
    db.morse_smale("hills")
    db.store_flow("hills")
    running, examples = server.start(), {"dim": 1, "kind": "maximum", "threshold": 1}
    with neo4j.GraphDatabase.driver(running.uri, auth=("neo4j", running.password)) as driver:
        for name, code in guide_queries(db, "hills").items():
            statuses = driver.execute_query(code).summary.gql_status_objects
            assert not [status.status_description for status in statuses if status.is_notification], name
            if not (query := catalogue()[name]).optional or any(query.parameters.values()):
                continue
            assert not re.search(r"null IS|\(null", code) and all(
                text in code for text in query.optional.values()
            )
            enabled = re.sub(r"(?m)^// (.*delete the first //)$", r"\1", code)
            chosen = {
                key: examples[key]
                for key in query.optional
                if f"coalesce(${key}, " not in query.text or name == "thresholds"
            }
            for text, given in ((code, {}), (enabled, chosen)):
                wanted = db.cypher(
                    query.text_for("Cell"), complex="hills", **dict.fromkeys(query.optional) | given
                )
                assert db.cypher(text) == wanted, name


def run(page, code, nodes):
    """The frame, once it has drawn so many nodes."""
    if code:
        page.get_by_test_id("activeEditor").click()
        page.keyboard.press("ControlOrMeta+A")
        page.keyboard.insert_text(code)
    frames = page.get_by_test_id("frame").count()
    page.get_by_test_id("editor-Run").click()
    page.get_by_test_id("frame").nth(frames).wait_for(state="attached")
    frame = page.get_by_test_id("frame").first
    frame.locator("g.node").nth(nodes - 1).wait_for(state="attached")
    return frame


def drawn_arrows(frame, colour, least):
    arrows = frame.locator(f'g.relationship:has(path[fill="{colour}"])')
    if least:
        arrows.nth(least - 1).wait_for(state="attached")
    ends = arrows.evaluate_all(
        "all => all.map(g => [g.__data__.source, g.__data__.target].map(n => n.propertyMap.vertices))"
    )
    return {tuple(tuple(map(int, re.findall(r"\d+", cell))) for cell in arrow) for arrow in ends}


@pytest.mark.filterwarnings("ignore:.*edited")
@pytest.mark.parametrize("own_server", [False, True])
def test_follow_a_path_and_find_a_cycle(page, db, server, server_env, tmp_path, own_server):
    running = server.start()
    env = {"NEO4J_URI": running.uri, "NEO4J_PASSWORD": running.password, "MORSEDB_HOME": str(tmp_path)}

    def command(*words):
        done = run_cli(*words, "hat", "--json", env=env if own_server else server_env)
        return json.loads(done.stdout)

    def browse():
        visit = command("browse", "--no-open")
        page.goto(visit["address"] if own_server else Path(visit["login"]).as_uri())
        page.get_by_text("You are connected as user").wait_for()
        page.get_by_test_id("activeEditor").get_by_text("MATCH").first.wait_for()
        return queries_in(Path(visit["guide"]))

    db.ingest(generate.dunce_hat(), "hat")
    walks = Walks.of(db.match("hat", "minfacet"))
    if own_server:
        install_style(page, command("browse", "--no-open")["guide"], running.password)
    queries = browse()
    frame = run(page, queries["connections"], 3)
    drawn = nx.DiGraph(drawn_arrows(frame, "rgb(180,186,193)", 2) | drawn_arrows(frame, ARROW, 1))
    assert all(nx.has_path(drawn, *ends) for ends in walks.counts())
    command("flow")
    [longest] = command("query", "longest")
    path = list(map(tuple, longest["path"]))
    assert path in walks.joining and len(path) == max(map(len, walks.joining))
    assert drawn_arrows(run(page, queries["longest"], len(path)), FLOW, len(path) - 1) >= set(pairwise(path))
    page.screenshot(path=tmp_path / "path.png")

    # Reversing one of several paths between two cells closes a cycle with another.
    assert walks.counts()[path[0], path[-1]] > 1
    db.cypher(
        "UNWIND $steps AS step "
        "MATCH (:Simplex {complex: 'hat', vertices: step[0]})-[r:FACET]-({vertices: step[1]}) "
        "SET r.orientation = CASE r.orientation WHEN 'up' THEN 'down' ELSE 'up' END",
        steps=list(pairwise(path)),
    )
    assert command("check")["cycle"]
    browse()
    for code in (None, queries["cycle"]):
        frame = run(page, code, 6)
        arrows = drawn_arrows(frame, FLOW, cells := frame.locator("g.node").count())
        graph = nx.DiGraph(arrows)
        assert len(graph) == cells and nx.is_strongly_connected(graph)
        assert drawn_arrows(frame, ARROW, 0) <= arrows
    page.screenshot(path=tmp_path / "cycle.png")


def guide_when_settled(tab, password):
    """Browser blanks the saved password while it starts. A tab that loads just then is not logged in."""
    name = tab.locator("p.lead").first.text_content()
    saved = "texts => texts.every(text => localStorage['neo4j.connections'].includes(text))"
    tab.wait_for_function(saved, arg=['"useDb":"neo4j"', password])
    return name


def test_each_tab_keeps_its_own_guide(page, db, server, matching, tmp_path):
    db.ingest(generate.sphere(1), "other")
    tabs = {NAME: page, "other": page.context.new_page()}
    running = server.start()
    for name, tab in tabs.items():
        tab.goto(prepare(store_of(db), name).login.as_uri())
        assert guide_when_settled(tab, running.password) == name
    for name, tab in tabs.items():
        tab.reload()
        assert guide_when_settled(tab, running.password) == name
    env = {"NEO4J_URI": running.uri, "NEO4J_PASSWORD": running.password, "MORSEDB_HOME": str(tmp_path)}
    assert (
        len({json.loads(run_cli("browse", n, "--no-open", "--json", env=env).stdout)["guide"] for n in tabs})
        == 2
    )


@pytest.mark.filterwarnings("ignore:the query")
def test_browse_opens_on_the_longest_loop(page, db, server_env, tmp_path):
    def drawn(name, relationships):
        page.goto(
            Path(
                json.loads(run_cli("browse", name, "--json", "--no-open", env=server_env).stdout)["login"]
            ).as_uri()
        )
        page.get_by_role("heading", name="The longest loops").wait_for()
        page.get_by_test_id("activeEditor").get_by_text("The stored loops").wait_for()
        page.get_by_test_id("editor-Run").click()
        page.locator("g.relationship").nth(relationships - 1).wait_for(state="attached")
        page.screenshot(path=tmp_path / f"{relationships}.png")
        return sorted(map(str.strip, page.locator("g.node").all_text_contents()))

    with tidy_towns(db):
        build(db)
        db.store_cycles(NAME + "!", loops_in(db))
        assert drawn(NAME + "!", 8) == ["1", "Ash", "Bay", "Cove", "Dale"]
        guide = prepare(store_of(db), NAME + "!").guide.read_text()
        queries = list(map(html.unescape, re.findall(r"<pre.*?>(.*?)</pre>", guide, re.DOTALL)))
        assert [len(db.cypher(query)) for query in queries] == [4, 4, 8]
    db.ingest(ring := SimplicialComplex.from_facets([(1, 2), (2, 3), (1, 3), (3, 4)]), "ring")
    db.store_cycles("ring", homology(ring, generators=True))
    captions = ["".join(re.findall(r"\d", text)) for text in drawn("ring", 9)]
    assert sorted(captions) == ["1", "1", "12", "13", "2", "23", "3"]  # the first is the rank
