"""Facet lists, bracket lists and records, as people really save them."""

import bz2
import gzip
import io
import json
import lzma
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import CORPUS, EXPECTED, closure, facet_lists, needs_corpus, run_cli

import morsedb
from morsedb.ingest.options import ReadOptions, format_names
from morsedb.ingest.reading import read_record

FACETS = [(1, 2, 3), (2, 3, 4), (4, 5), (3, 5)]
CLEAN = "1 2 3\n2 3 4\n4 5\n3 5\n"
CSV = CLEAN.replace(" ", ",")
LEX = "manifold_lex_d1_n3_#1=[[1,2],[1,3],\n  [2,3]]\n\nmanifold_lex_d1_n4_#1=[[1,2],[1,3],[2,4],[3,4]]\n"
POLYMAKE = '{"_ns":{"polymake":["https://polymake.org","4.6"]},"_type":"topaz::SimplicialComplex",%s}'

QUIET = {
    "no last line end": CLEAN.strip(),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "latin-1 comment": ("# Poincaré\n" + CLEAN).encode("latin-1"),
    "no-break spaces": CLEAN.replace(" ", "\xa0"),
    "full-width digit": CLEAN.replace("2", "\uff12", 1),
    "code fence": f"```text\n{CLEAN}```\n",
    "commas": CLEAN.replace(" ", ", "),
    "semicolons": CLEAN.replace(" ", ";"),
    "tabs and spaces": "1\t2 3\n2  3\t4\n4\t5\n 3 5 \n",
    "padded": "1,2,3\n,,\n2,3,4\n\n4,5,\n3,5,\n",
    "empty first column": ",1,2,3\n,2,3,4\n,4,5,\n,3,5,\n",
    "all quoted": '"1","2","3"\n"2","3","4"\n"4","5",""\n"3","5",""\n',
    "sep line": "sep=;\n" + CLEAN.replace(" ", ";"),
    "comments": "% a\n1 2 3 # b, c\n2 3 4# d\n// e\n4 5 #It's \"f\n; g\n3 5\n",
    "line ends": CLEAN.replace("\n", ";\n"),
    "numpy": "1.000e+00 2.000e+00 3.000e+00\n2.0 3.0 4.0\n+4 5.\n3e0 5\n",
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "gap": "# [9,9]\nfacets:=[ [ 1, 2, 3 ], [ 2, 3,\n 4 ], [ 4, 5 ], [ 3, 5 ] ];\n",
    "gap ranges": "return [ [ 1 .. 3 ], [ 2..4 ], # note\n [ 4, \\\n5 ], [ 3, 5 ] ];",
    "simpcomp": "K:=SC([[1,2,3],[2,3,4],[4,5],[3,5]]);;",
    "sage": "K = SimplicialComplex([(1,2,3),(2,3,4),(4,5),(3,5),(5,),])",
    "sets": "{frozenset({1,2,3}), frozenset({2,3,4}), frozenset({4,5}), frozenset({np.int64(3),5})}",
    "mathematica": "(* a *) SimplicialComplex[{{1,2,3},{2,3,4},{4,5},{3,5}}]",
    "tuples": "(1,2,3)\n(2,3,4)\n(4,5)\n(3,5)\n",
    "braces": "{1 2 3}\n{2 3 4}\n{4 5}\n{3 5}\n",
    "latex": "$\\{1,2,3\\}, \\{2,3,4\\}$, % \\x\n$\\{4,5\\}$ & $\\{3,\\,5\\}$.\n",
    "latex set": r"\[ K = \left\{ \{1,2,3\}, \{2,3,4\}, \{4,5\}, \{3,5\} \right\}. \]",
    "json": json.dumps(FACETS, indent=2),
    "json object": json.dumps({"name": "x", "facets": FACETS}),
    "polymake faces": POLYMAKE % f'"INPUT_FACES":{json.dumps(FACETS)}',
    "polymake indices": POLYMAKE
    % '"FACETS":[[0,1,2],[1,2,3],[3,4],[2,4],{"cols":5}],"VERTEX_INDICES":[1,2,3,4,5]',
    "polymake text": "_application topaz\n_type SimplicialComplex\n\n"
    "FACETS\n{0 1 2}\n# c\n{1 2 3}\n{3 4}\n{2 4}\n\nVERTEX_LABELS\n1 2 3 4 5\n",
}
NOTED = {
    "header": ("v1,v2,v3\n" + CSV, "skipped line 1"),
    "letters": ("a b c\n" + CLEAN, "skipped line 1"),
    "title": ("A complex with 5 vertices\n\n" + CLEAN, "skipped line 1"),
    "title and header": ("Export 2024,,\nVertex 1,Vertex 2,Vertex 3\n" + CSV, "skipped line 2"),
    "joined files": ("a,b,c\n1,2,3\n2,3,4\na,b,c\n4,5\n3,5\n", "1 repeat"),
    "pandas": (",0,1,2\n0,1,2,3.0\n1,2,3,4.0\n2,4,5,\n3,3,5,\n", "row names"),
    "pandas tabs": ("\t0\t1\t2\n0\t1\t2\t3\n1\t2\t3\t4\n2\t4\t5\t\n3\t3\t5\t\n", "row names"),
    "other columns": ("id,v1,v2,v3,birth\n7,1,2,3,9\n8,2,3,4,9\n9,4,5,,1\n6,3,5,,2\n", "id, birth"),
    "hash column": ("#,v1,v2,v3\n5\n7,1,2,3\n8,2,3,4\n9,4,5\n6,3,5\n", "no vertices: #"),
    "nan": ("1 2 3\n2 3 4\n4 5 nan\n3 5 nan\n", "empty cell"),
    "zeros": ("01 02 03\n02 03 04\n04 05\n03 05\n", "leading zeros"),
    "other lists": ("f:=[5,7,2];\nfacets:=[[1,2,3],[2,3,4],[4,5],[3,5]];", "skipped 'f'"),
    "nmfsimtop": ("1\n2 1 2 3 1\n2 2 3 4 7\n1 4 5 8\n1 3 5 9\n", "birth times"),
}
REFUSED = [
    ("1 2 3\n\n1 2 2\n", "line 3: the vertex 2 is repeated"),
    ("x:=[[1,2],\n[3,3]];", "line 2: the vertex 3 is repeated"),
    (" ".join(map(str, range(40))), "limit of 50,000,000 cells.*--max-cells"),
    ("", "empty"),
    ("# nothing\n", "no simplices"),
    (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "image file is truncated"),
    (bytes(range(256)), "binary"),
    (gzip.compress(CLEAN.encode())[:-9], "truncated"),
    (CLEAN.encode("utf-16")[:-1], "truncated"),
    ("[[1,2,3],\n[2,3", "line 1: .*truncated"),
    (LEX + "manifold_lex_d1_n5_#1=", "truncated"),
    ('[{"id":"a","triangulation":[[1,2]]},', "truncated"),
    ("1 2 3 0.5\n2 3 4 0.75\n", "line 1: '0.5' is not a whole number"),
    ("1.235e+04 1.000e+00\n", "rounded"),
    ("1.000;2\n2;3\n", "thousands"),
    ("1 2 3\n2 3 4\n1,234 5 6\n", "line 3: '1,234' is not one number"),
    ("1 2 3; 2 3 4\n", "not one number"),
    ("1 2 3, 1 2 4, 1 3 4\n", "'1 . .' is not one number.*need a line each, or brackets as in [^ ]*$"),
    ("1,2,3; 1,2,4\n", "need a line each"),
    ("1 2 3 & 1 2 4 \\\\\n", "is repeated; several facets on one line"),
    ("1 2 3 & 1 2 4 \\\\\n1 3 4 & 2 3 4 \\\\\n", "line 1: .* repeated; several facets"),
    (r"$\{1,2,3\}, \{1,\dots,5\}$", r"cannot read \\dots in LaTeX"),
    (r"$\{1,2,3\}, \{1,2,4\}, ...$", r"cannot read \.\.\. in LaTeX"),
    (r"$\{1,2,3\}_{4}$", "cannot read { in LaTeX"),
    (" ".join(map("".join, combinations("1234567", 3))), "limit of .*if 123 means"),
    ("1-2-3\n2-3-4\n", "not one number"),
    ('facet\n"[1, 2]"\n"[2, 3]"\n', "not one number"),
    ("1\t2\n2\t1\xa0005\n", "line 2: .* is not one number"),
    ("1 2 inf\n", "no vertex"),
    ("from,to,km\n1,2,7\n2,3,7\n", "weights of edges.*flag_filtration"),
    ("v1,v2,v3\n", "the only row may be a header"),
    ("v1,v2,state\n1,2,ok\n2,3,ok\n", "'state' may not hold vertices"),
    ("4\n0 1 2\n1 2 3\n", "may count"),
    ("01 2\n1 3\n", "one vertex or two"),
    ("1,2,3\n2,3,#N/A\n", "line 2: #N/A"),
    ("1 2 3\n4 5 -1\n", "line 2: -1 may be padding"),
    ("5 3\n1 2 3\n2 3 4\n3 4 5\n", "may count the rows.*--header"),
    ("dimension 2\n" + CLEAN, "header or a simplex"),
    ("v1,v2,material\n1,2,7\n2,3,7\n", "'material' may not hold vertices"),
    (CLEAN + "Total 4\n", "line 5: .*footer"),
    ("1\n1 2 3 4\n1 3 5 6\n", "Perseus nmfsimtop file or a facet list"),
    ("2\n1\n1 2 3 7\n2 3 4 8\n", "Perseus simtop file or a facet list"),
    ("1\n1 1 2 1\n1 2 3 1\n1 1 3 1\n1 3\n", "line 5: this nmfsimtop row"),
    ("[[1,2],[2,3]],[3,4]]", "outside the list"),
    ("[[1,2],[2,3]]\n3 4\n", "line 2: '3 4' stands outside"),
    ("[[1,2],[2 3,4]]", "comma is missing"),
    ("[[1,2},[2,3]]", "does not close"),
    ("[[0 1 2]\n ...\n [7 8 9]]", "cut short"),
    ("[[[0,1],[2,3]]]", "three deep"),
    ("[" * 100_000, "nest more than 32"),
    ('{"facets":' + "[" * 100_000, "nests"),
    ('{"facets":[[1,true]]}', "neither an integer nor text"),
    ('{"facets":[[1]],"facets":[[2]]}', "twice"),
    ('{"_ns":{},"_type":"polytope::Polytope<Rational>","FACETS":[["1","0"]]}', "inequalities"),
    ("_application polytope\n\nFACETS\n0 1 0\n0 0 1\n1 -1 -1\n", "inequalities"),
    ("<html><body>Not found</body></html>", "HTML"),
    (LEX, "several complexes"),
]


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    path = tmp_path_factory.mktemp("lists") / "input"

    def save(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def cells_and_notes(path, **options):
    record = read_record(path, ReadOptions(**options))
    return set(record.complex.cells()), "\n".join(record.notes)


@pytest.mark.parametrize("case", QUIET)
def test_the_same_complex_however_it_is_saved(save, case):
    assert cells_and_notes(save(QUIET[case])) == (closure(FACETS), "")


@pytest.mark.parametrize("case", NOTED)
def test_what_is_skipped_is_reported(save, case):
    content, expected = NOTED[case]
    cells, notes = cells_and_notes(save(content))
    assert cells == closure(FACETS)
    assert expected in notes


@pytest.mark.parametrize(("content", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_bad_and_ambiguous_files_are_refused(save, content, cause):
    with pytest.raises(morsedb.MorseDBError, match=f"input.*{cause}"):
        morsedb.read(save(content))


@pytest.mark.parametrize(
    ("content", "options", "facets"),
    [
        ("5 2\n1 2 3\n2 3 4\n", {"header": True}, [(1, 2, 3), (2, 3, 4)]),
        ("5 2\n1 2 3\n2 3 4\n", {"header": False}, [(2, 5), (1, 2, 3), (2, 3, 4)]),
        ("1\n1 2 3 4\n", {"format": "nmfsimtop"}, [(2, 3)]),
        ("1\n1 2 3 4\n", {"format": "facets"}, [(1, 2, 3, 4)]),
        ("2\n1\n1 2 3 7\n", {"format": "simtop"}, [(1, 2, 3)]),
        ("1 2 -1\n", {"format": "facets"}, [(-1, 1, 2)]),
        ("дом сад\n".encode("cp1251"), {"encoding": "cp1251"}, [("дом", "сад")]),
        ("é ü\n".encode("cp1252"), {}, [("é", "ü")]),
        ("é a\n".encode("cp1252") + "é b\ne\u0301 c\n".encode(), {}, [("a", "é"), ("b", "é"), ("c", "é")]),
        ("1 2\n2 3 4\n3 4 5\n", {}, [(1, 2), (2, 3, 4), (3, 4, 5)]),
        (f"{2**70} 1\n{2**70 + 1} 1\n", {}, [(1, 2**70), (1, 2**70 + 1)]),
        ("source,target\nx,y\ny,z\n", {}, [("x", "y"), ("y", "z")]),
        ("v1 v2\nv3 v4\n", {}, [("v1", "v2"), ("v3", "v4")]),
        ("Edges of a path\nx y\ny z\n", {}, [("x", "y"), ("y", "z")]),
        ('"a, b",c#\nc#,"d ""e"""\n', {}, [("a, b", "c#"), ("c#", 'd "e"')]),
        ("New York\tRome\nRome\tOslo\n", {}, [("New York", "Rome"), ("Oslo", "Rome")]),
        ("[['a', \"b]\"], ['a', 'it\\'s']]", {}, [("a", "b]"), ("a", "it's")]),
        ('"V1" "V2"\n"1" 5 6\n"2" 6 7\n', {}, [(5, 6), (6, 7)]),
    ],
)
def test_options_and_labels(save, content, options, facets):
    assert cells_and_notes(save(content), **options)[0] == closure(facets)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (
            "123, 124, 135, 146, 156, 236, 245, 256, 345, 346.",
            "read as 1 facet with 10 vertices; if 123 means {1,2,3}, write 1 2 3, one facet on each line",
        ),
        ("123 124 135 146 156\n236 245 256 345 346\n", "2 facets with 10 vertices"),
        ("123, 124, 135, 146, 156,\n236, 245, 256, 345, 346.\n", "2 facets with 10 vertices"),
        ("abc, abd, acd, bcd.", "write a b c"),
        ("abc, abd, ace, adf, aef,\nbcf, bde, bef, cde, cdf.", "write a b c"),
        ("{123, 234, 345, 451, 512}", "write 1 2 3"),
        ("012 013 023 123", "write 1 2 3"),
        ("12 13 23", "write 1 2,"),
    ],
)
def test_facets_without_separators_get_a_note(save, content, note):
    assert note in cells_and_notes(save(content))[1]


@pytest.mark.parametrize(
    "content",
    [
        "0 1 2 3",
        "10 11 12",
        "12 13 14",
        "10 20 30",
        "1 2 12",
        "x1 x2 x3",
        "cat dog rat",
        "12 13 23\n12 13 24",
    ],
)
def test_ordinary_simplices_get_no_note(save, content):
    assert cells_and_notes(save(content))[1] == ""


@pytest.mark.parametrize("content", ["1 2 a\n2 a b\n", "v 1 2\nv 2 3\n"])
def test_labels_mix_numbers_and_text(save, content):
    with pytest.warns(UserWarning, match="mix numbers with text"):
        assert morsedb.read(save(content)).f_vector == (4, 5, 2)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("0,1,2\n1,2,3\n2,3,4\n", "pass --header"),
        ("left,right\nAnt,Bee\nBee,Cat\n", "no other line has its labels"),
        ("5 4\n1 2\n2 3\n3 4\n1 5\n", "if it holds counts"),
        ("123\n124\n134\n", "single vertex"),
        ("".join(f"{i} 0 -5\n" for i in range(1, 7)), "numbers the rows"),
    ],
)
def test_doubts_are_voiced(save, content, note):
    assert note in cells_and_notes(save(content))[1]


@pytest.mark.parametrize("header", ["", "a,b,c\n", "id,a,b,c\n"])
def test_long_files_keep_their_line_numbers(save, header):
    rows = [f"{'9,' * header.startswith('id')}{i},{i + 1},{i + 2}\n" for i in range(1, 500)]
    assert cells_and_notes(save(header + "".join(rows)))[0] == closure(range(i, i + 3) for i in range(1, 500))
    rows[399] = rows[399].replace("401", "400")
    with pytest.raises(morsedb.MorseDBError, match=f"line {400 + bool(header)}: the vertex 400"):
        morsedb.read(save(header + "".join(rows)))


def test_perseus_vertices_are_coordinate_tuples(save):
    with pytest.warns(UserWarning):
        complex = morsedb.read(save("2\n2\n0 0 0 1 1 0 1\n1 1 0 1 1 0 3\n"))
    assert complex.facets() == [(0, 1, 2), (1, 2, 3)]
    assert complex.coordinates.tolist() == [[0, 0], [0, 1], [1, 0], [1, 1]]


def test_many_complexes_each_have_a_name(tmp_path):
    (tmp_path / "sub").mkdir()
    records = [{"id": "one", "triangulation": [[1]]}, {"id": "two", "triangulation": [[1, 2]]}]
    (tmp_path / "a.json.gz").write_bytes(gzip.compress(json.dumps(records).encode()))
    files = {"b.txt": LEX, "c.csv": CSV, "c.dat": CLEAN, "sub/p0.328": "1", ".hidden": "?", "README.md": "?"}
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    with pytest.warns(UserWarning, match="named c-2"):
        found = {name: complex.f_vector for name, complex in morsedb.read_all(tmp_path)}
    assert found == {
        "one": (1,),
        "two": (2, 1),
        "manifold_lex_d1_n3_#1": (3, 3),
        "manifold_lex_d1_n4_#1": (4, 4),
        "c": (5, 7, 2),
        "c-2": (5, 7, 2),
        "sub/p0.328": (1,),
    }


def test_a_small_archive_cannot_fill_the_memory(save):
    with pytest.raises(morsedb.MorseDBError, match=r"bytes.*--max-cells"):
        morsedb.read(save(gzip.compress(b"1 2\n" * 2**20) * 20), max_cells=1000)


def test_the_command_reads_standard_input_and_reports():
    done = run_cli("export", "--file", "-", input="v1,v2,v3\n1,2,3\n")
    assert (done.returncode, done.stdout) == (0, "1 2 3\n")
    assert "standard input: skipped line 1" in done.stderr
    assert run_cli("export", "--file", "-", "--format", "bogus", input="").returncode == 2


@given(facet_lists(vertices=300), st.sampled_from([" ", "\t", ",", "; "]), st.sampled_from(["%d", "%.18e"]))
def test_any_facet_list(save, facets, joint, number):
    text = io.StringIO()
    for facet in facets:
        np.savetxt(text, [facet], number, joint)
    assert cells_and_notes(save(text.getvalue()), format="facets", header=False)[0] == closure(facets)
    cells, notes = cells_and_notes(save(repr(facets)))
    assert cells == closure(facets)
    assert not notes or (max(map(len, facets)) == 1 and "isolated points" in notes)


@settings(max_examples=300)
@given(st.from_regex(r"[0-9]{1,17}(\.[019]{0,3}0{0,17}(e\+[01][0-9]0?)?)?", fullmatch=True))
def test_a_number_is_read_exactly_or_refused(save, word):
    try:
        cells, _ = cells_and_notes(save(word + "\n"))
    except morsedb.MorseDBError:
        assert "." in word
    else:
        assert cells == {(Fraction(word),)}


@settings(max_examples=400)
@given(
    st.sampled_from([*QUIET.values(), *(content for content, _ in NOTED.values()), LEX]),
    st.integers(0, 60),
    st.integers(0, 4),
    st.binary(max_size=3) | st.text('[]{}(),;"#=.-e0 \n', max_size=4).map(str.encode),
    st.none() | st.sampled_from(format_names()),
)
def test_damage_gives_a_complex_or_our_error(save, content, at, cut, insert, format):
    data = content if isinstance(content, bytes) else content.encode()
    try:
        record = read_record(
            save(data[:at] + insert + data[at + cut :]), ReadOptions(format=format, max_cells=9999)
        )
    except morsedb.MorseDBError as error:
        assert "input" in str(error)
    else:
        assert len(record.complex) > 0


@needs_corpus
def test_corpus():
    for name, expected in EXPECTED.items():
        record = read_record(CORPUS / name, ReadOptions())
        assert list(record.complex.f_vector) == expected["f_vector"], name
        if name.startswith("formats/"):
            homology = morsedb.homology(record.complex)
            assert list(homology.betti) == expected["betti"], name
            assert list(map(list, homology.torsion)) == expected.get("torsion", [[]] * len(homology.betti))
        else:
            assert not record.notes, name
    spheres = morsedb.read_all(CORPUS / "formats/mantra.json")
    assert [morsedb.homology(complex).betti for _, complex in spheres] == [(1, 0, 1)] * 2


def test_a_gap_within_a_row_is_refused_unless_insisted_on(tmp_path):
    (path := tmp_path / "gap.csv").write_text("1,2,3\n2,3,4\n4,,5\n")
    with pytest.raises(morsedb.MorseDBError, match="line 3: a vertex is missing"):
        morsedb.read(path)
    with pytest.warns(UserWarning, match="first on line 3"):
        assert (4, 5) in morsedb.read(path, format="facets").facets()


def test_what_may_be_the_header_of_pandas_is_never_read_in_silence(tmp_path):
    (path := tmp_path / "sorted.csv").write_text("0,1,2\n0,1,3\n0,2,3\n1,2,3\n")
    with pytest.warns(UserWarning, match="pandas"):
        assert morsedb.read(path).f_vector == (4, 6, 4)
    with pytest.warns(UserWarning, match="skipped line 1"):
        assert morsedb.read(path, header=True).f_vector == (4, 6, 3)
