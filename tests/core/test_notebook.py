from xml.etree import ElementTree

from morsedb import SimplicialComplex, assess, generate, homology, match


def rows(value):
    table = ElementTree.fromstring(value._repr_html_())
    return [[cell.text or "" for cell in row] for row in table.findall(".//tbody/tr")]


def test_a_complex_shows_its_cells_by_dimension():
    complex = SimplicialComplex.from_facets([(1, 2, 3), (3, 4)])
    assert rows(complex) == [["0", "4", "0", ""], ["1", "4", "1", "[3,4]"], ["2", "1", "1", "[1,2,3]"]]


def test_a_matching_shows_its_critical_cells():
    matching = match(generate.torus())
    assert [row[:3] for row in rows(matching)] == [["0", "9", "1"], ["1", "27", "2"], ["2", "18", "1"]]
    assert rows(matching)[1][3] == " ".join(f"[{a},{b}]" for a, b in matching.critical_cells(1))


def test_homology_shows_groups_and_generators():
    assert [row[1] for row in rows(homology(generate.klein_bottle()))] == ["Z", "Z + Z/2", "0"]
    cycle = rows(homology(generate.sphere(1), generators=True))[1][3]
    assert cycle in ("[0,1] - [0,2] + [1,2]", "- [0,1] + [0,2] - [1,2]")


def test_an_assessment_says_optimal_only_when_it_is():
    torus = generate.torus(2, 6)
    assert "Optimal" in assess(match(torus))._repr_html_()
    poor = assess(match(torus, "naive", seed=1))
    assert f"Best found, {sum(poor.critical_vector) - 4} above" in poor._repr_html_()


def test_labels_stay_text_and_long_lists_are_cut():
    complex = SimplicialComplex.from_facets([["<img src=x>&\x00"], *([f"v{i}"] for i in range(5000))])
    for value in (complex, match(complex)):
        assert rows(value)[0][3].startswith("[<img src=x>&\\x00] [v0]")
        assert rows(value)[0][3].endswith("(4,995 more)")
