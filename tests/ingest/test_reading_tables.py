"""Tables of values and of heights, as people really save them."""

import json
import struct
from decimal import Decimal, localcontext

import numpy as np
import pandas as pd
import pytest
from filtered import refused
from grids import holds, opened, places
from hypothesis import given, settings
from hypothesis import strategies as st
from inputs import saved
from support import CORPUS, needs_corpus, run_cli

import morsedb
from morsedb.core.values.filtration import values_of
from morsedb.ingest.tables.delimited import read_table

RING = morsedb.SimplicialComplex.from_facets([(i, (i + 1) % 6) for i in range(6)])
TOWNS = ["Aix", "Bath", "Cork", "Den Haag", "NA", "Oslo"]
ROADS = morsedb.SimplicialComplex.from_facets([(TOWNS[i], TOWNS[i - 1]) for i in range(6)])
DEPTHS = [1.5, 4.25, 0.5, 12.75, 2.5, 3.5]
SHUFFLED = [3, 0, 5, 1, 4, 2]


def rows(form, head="", order=SHUFFLED, comma=False):
    """A row for each vertex: {v} is the vertex, {t} its town, {d} its depth and {i} counts the rows."""
    depths = [str(depth).replace(".", ",") if comma else depth for depth in DEPTHS]
    return head + "".join(form.format(v=v, t=TOWNS[v], d=depths[v], i=i) + "\n" for i, v in enumerate(order))


def column(form="{d}", head="", **options):
    return rows(form, head, range(6), **options)


def on_vertices(F):
    values = values_of(F)
    return dict(
        zip(F.complex.vertices, values.scale.values(values.grades[: F.complex.f_vector[0]]), strict=True)
    )


def with_values(tmp_path, content, K=RING, suffix=""):
    F, notes = opened(K, f"{saved(tmp_path, content, 'v.csv')}{suffix}")
    return on_vertices(F), notes


QUIET = {
    "pairs": rows("{v} {d}"),
    "header": rows("{v},{d}", "vertex,depth\n"),
    "any names": rows("{v},{d}", "station,water depth\n"),
    "swapped": rows("{d},{v}", "Depth,Vertex\n"),
    "semicolons and commas": rows("{v};{d}", "vertex;depth\n", comma=True),
    "tabs and commas": rows("{v}\t{d}", comma=True),
    "quoted commas": rows('{v},"{d}"', "vertex,depth\n", comma=True),
    "all quoted": rows('"{v}","{d}"', '"vertex","depth"\n'),
    "sep": rows("{v}|{d}", "sep=|\nvertex|depth\n"),
    "trailing comma": rows("{v},{d},", "vertex,depth,\n") + ",,\n,,\n",
    "empty first column": rows(",{v},{d}", ",vertex,depth\n"),
    "spacer": rows("{v},{d}\n,", "vertex,depth\n"),
    "blank lines": rows("{v}, {d}\n  ", "# made by hand\n\nvertex, depth\n"),
    "remarks": rows("{v} {d} # checked"),
    "floats for vertices": rows("{v}.0,{d:.18e}"),
    "padded vertices": rows("00{v},{d}"),
    "aligned by tabs": rows("{v}\t{d}").replace("3\t", "3\t\t"),
    "mixed separators": rows("{v},{d}").replace("3,", "3 ").replace("0,", "0;"),
    "excel in utf-16": rows("{v}\t{d}", "vertex\tTiefe in µm\n").replace("\n", "\r\n").encode("utf-16"),
    "R": rows('"{v}" {d}', '"depth"\n'),
    "R with names": rows('"r{i}" {v} {d}', '"vertex" "depth"\n'),
    "shuffled index": pd.DataFrame({"depth": DEPTHS}).iloc[SHUFFLED].to_csv(),
    "pandas with an index": rows("{i},{v},{d}", ",vertex,depth\n"),
    "column": column(),
    "named column": column(head="water depth, in m\n"),
    "column with blank lines": column("{d}\n"),
    "full width": column().replace("1.5", "\uff11\uff0e\uff15"),
    "doubled commas": rows("{v},,{d}", "vertex,depth\n"),
    "row with doubled tabs": "\t\t".join(map(str, DEPTHS)) + "\t",
    "row": ",".join(map(str, DEPTHS)),
    "row numbers from 1": "\n".join(['"","x"', *(f'"{i + 1}",{d}' for i, d in enumerate(DEPTHS))]),
}
NOTED = {
    "title": (rows("{v},{d}", "Soundings, 2020\n,\nvertex,depth\n"), "skipped line 1"),
    "title with a number": (rows("{v} {d}", "Survey of 2020\n"), "skipped line 1"),
    "title with quotes": (rows("{v},{d}", '"Bay" soundings\nvertex,depth\n'), "skipped line 1"),
    "vertices in a later column": (
        rows("2020,{v},{d}", "year,station,depth\n").replace("2020", "x"),
        "from column",
    ),
    "vertices in the last column": (
        rows("{d},0.5,{v}", "depth,error,station\n"),
        "vertices from column 'station'",
    ),
    "ParaView": (
        rows("{v},1.5,{i},0,{d}", '"Point ID","Points:0","Points:1","Points:2","depth"\n'),
        "'depth'",
    ),
    "coordinates with units": (rows("{v};7.5;{i};{d}", "node;x [m];y [m];depth [m]\n"), "'depth [m]'"),
    "any name beside a year": (rows("{v},{d}", "station,2019\n"), "line 1 as the header"),
    "units": (rows("{v},{d}", "vertex,depth\n-,(m)\n"), "skipped line 2"),
    "two headers": (rows("{d},{v}", "Measured,\ndepth,vertex\n"), "skipped line 1"),
    "further column": (rows("{v},{d},0.1", "vertex,depth,area\n"), "from column 'depth'"),
    "coordinates": (rows("{v},{i},7.5,{d}", "id,x,y,depth\n"), "from column 'depth'"),
    "heights": (column("{i},7.5,{d}", "x,y,z\n"), "from column 'z'"),
    "numpy's header": (rows("{v} {i}.5 2 {d}", "# vertex x y depth\n"), "from column 'depth'"),
    "remarks": (column("{d},see #3 % of it", "depth,Remarks\n"), "from column 'depth'"),
    "column and comma": (column("{d},", "depth,\n"), "skipped line 1"),
    "two measures": (column("{d},0.5", "depth,area\n"), "from column 'depth'"),
    "swapped with no names": (rows("{d} {v}"), "vertices from column 1"),
    "column of commas": (column(head="depth\n", comma=True), "commas as decimal marks"),
    "blanks and commas": (rows("{v} {d}", comma=True), "commas as decimal marks"),
    "unnamed series": (pd.Series(DEPTHS).to_csv(), "skipped line 1"),
    "unnamed series, no index": (pd.Series(DEPTHS).to_csv(index=False), "pandas' header"),
    "a year as a name": (rows("{v},{d}", "vertex,2020\n"), "skipped line 1"),
}
PAIRS = column("{v},{d}", "vertex,depth\n")
REFUSED = [
    (PAIRS.replace("0.5", "about 0.5"), "line 4: expected a number, not 'about 0.5'"),
    (PAIRS.replace("1.5", "1.5 m"), "line 2: expected a number, not '1.5 m'"),
    (column("{v},{d} m", "vertex,depth\n"), "line 2: expected a number, not '1.5 m'"),
    (column().replace("0.5", "#DIV/0!"), "line 3: expected a number, not '#DIV/0!'"),
    (PAIRS.replace("0.5", "0,5"), "line 4: this row has 3 cells"),
    (column("{v},{d}", "vertex,depth\n", comma=True), "line 2: .* decimal marks"),
    (column("{v},{d}", comma=True), "2 columns of numbers with no names"),
    (column(comma=True), "line 4: '12' is not a vertex.*decimal marks"),
    ("depth\n1,5\n4,25\n0,5\n5,75\n2,5\n3,5\n", "line 2: .* may be a decimal mark or a separator"),
    (column("{v};{d}").replace("0.5", "0,5"), "line 3: '0,5' has a comma, and '1.5' on line 1 has a point"),
    (column('{v},"1,23{v}"'), "line 1: the comma in '1,230' may mark decimals or thousands"),
    (PAIRS.replace("2,0.5", "2"), "line 4: this row has fewer cells"),
    (column("{v} {d}").replace(" 0.5", ""), "line 3: this row has 1 cell"),
    (PAIRS.replace("2,0.5", ",0.5"), "line 4: this row names no vertex"),
    (PAIRS.replace("2,0.5", "1,0.5"), "line 4: the vertex '1' is on line 3 too"),
    (PAIRS.replace("2,0.5\n", ""), "the vertex '2' has no value"),
    (PAIRS + "Total,25\n", "line 8: 'Total' is not a vertex"),
    (column("10{v},{d},1", "station,depth,area\n"), "line 2: '100' is not a vertex"),
    (rows("{i},{v},{d}", ",rank,depth\n"), "may each be the vertices"),
    (column().replace("0.5", ""), r"5 values \(line 3 is empty"),
    (column(head="depth\n").replace("1.5", "about 1.5"), "line 2: this row has 2 cells"),
    (column().replace("1.5", "#REF!"), "line 1: expected a number, not '#REF!'"),
    (
        column(head="depth\n").replace("1.5", "deep"),
        r"5 values \(all up to line 2 was taken as a header",
    ),
    (column("{v},", "vertex,depth\n"), "no values, only vertices"),
    (column('{v},"{d}'), "line 1: a quotation mark"),
    ("vertex,depth\n", "no rows below the header"),
    ("# nothing\n", "no rows"),
    (b"PK\x03\x04\0\0\0\0", "office document.*CSV"),
]


@pytest.mark.parametrize("case", QUIET)
def test_the_same_values_however_they_are_saved(tmp_path, case):
    assert with_values(tmp_path, QUIET[case]) == (dict(enumerate(DEPTHS)), "")


@pytest.mark.parametrize("case", NOTED)
def test_what_is_skipped_or_chosen_is_reported(tmp_path, case):
    content, note = NOTED[case]
    values, notes = with_values(tmp_path, content)
    assert values == dict(enumerate(DEPTHS)) and note in notes


@pytest.mark.parametrize(("content", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_a_refusal_gives_the_line_and_the_cause(tmp_path, content, cause):
    refused(f"v.csv.*{cause}", with_values, tmp_path, content)


@pytest.mark.parametrize("gap", ["", '""', "NA", "n/a", "nan", "#N/A", "#N/D", "NULL", "inf"])
@pytest.mark.parametrize("vertex", [0, 3, 5])
def test_a_missing_value_is_a_hole(tmp_path, gap, vertex):
    expected = {v: depth for v, depth in enumerate(DEPTHS) if v != vertex}
    for table in (PAIRS, column("{v};{d}"), *[column(head="depth\n"), column()] * bool(gap)):
        assert with_values(tmp_path, table.replace(str(DEPTHS[vertex]), gap))[0] == expected
    towns = with_values(tmp_path, column("{t},{d}", "town,depth\n").replace(str(DEPTHS[vertex]), gap), ROADS)
    assert towns[0] == {TOWNS[v]: depth for v, depth in expected.items()}


def test_labels_may_be_text(tmp_path):
    expected = dict(zip(TOWNS, DEPTHS, strict=True))
    for table in (
        rows("{t},{d}"),
        rows('"{t}" {d}'),
        rows("{d};{t}", "depth;town\n"),
        rows("{i},{t},{d}", ",town,d\n"),
    ):
        assert with_values(tmp_path, table, ROADS)[0] == expected
    signs = morsedb.SimplicialComplex.from_facets([("%a", "//b")])
    assert with_values(tmp_path, "% by hand\n%a 1\n//b 2\n", signs) == ({"%a": 1, "//b": 2}, "")
    values, notes = with_values(tmp_path, column(), ROADS)
    assert values == expected and "in sorted order, 'Aix', 'Bath', 'Cork'" in notes
    refused(
        "line 3: 'Ax' is not a vertex",
        with_values,
        tmp_path,
        rows("{d},{t}", "d,t\n").replace("Aix", "Ax"),
        ROADS,
    )


def test_a_column_is_chosen_by_its_name_or_its_number(tmp_path):
    table = rows("{v},9,{d}", "vertex,area,Depth: mean\n").replace(":", "")
    for choice in (":Depth mean", ":depth mean", ":2"):
        assert with_values(tmp_path, table, suffix=choice) == (dict(enumerate(DEPTHS)), "")
    refused(
        "no column is called 'h': choose from 'vertex', 'area'", with_values, tmp_path, table, suffix=":h"
    )
    for form, head in (("2020,{v},{d}", "year,station,d\n"), ("{v},9,{d}", "station,2018,2019\n")):
        assert with_values(tmp_path, rows(form, head), suffix=":2")[0] == dict(enumerate(DEPTHS))
    whole = column("{v}0,{d}", "depth,area\n")
    assert with_values(tmp_path, whole, suffix=":depth")[0] == {v: 10 * v for v in range(6)}


def test_whole_values_are_not_taken_for_decimals(tmp_path):
    for head in ("", ",depth\n", "vertex,depth\n", "vertex depth\n"):
        assert with_values(tmp_path, rows("{v},20{v}", head))[0] == {v: 200 + v for v in range(6)}


def test_long_integers_stay_exact(tmp_path):
    table = "".join(f"{v},{2**60 + v}\n" for v in SHUFFLED)
    assert with_values(tmp_path, table)[0] == {v: 2**60 + v for v in range(6)}
    assert with_values(tmp_path, table.replace(str(2**60), ""))[0] == {v: 2**60 + v for v in range(1, 6)}


def test_a_dataframe_reads_like_its_file():
    frame = pd.DataFrame({"vertex": range(6), "town": TOWNS, "depth": DEPTHS}).iloc[SHUFFLED]
    for each in (frame, frame[["depth"]], frame.astype(str), frame.astype(object).set_index("vertex")):
        assert on_vertices(opened(RING, each)[0]) == dict(enumerate(DEPTHS))
    assert on_vertices(opened(ROADS, frame[["town", "depth"]])[0]) == dict(zip(TOWNS, DEPTHS, strict=True))
    refused("line 2: '0' is not a vertex", opened, ROADS, frame.assign(vertex=["Aix", *SHUFFLED[1:]]))


def test_a_table_may_list_the_points_that_a_mesh_does_not_use(tmp_path):
    mesh = saved(tmp_path, "OFF\n6 1 0\n" + "".join(f"{v} {v * v} 0\n" for v in range(6)) + "3 1 3 4\n")
    for table in (rows("{v},{d}"), rows("{v},{d}", order=[4, 1, 3]), pd.Series(DEPTHS, name="d").to_csv()):
        assert on_vertices(opened(mesh, saved(tmp_path, table, "v.csv"))[0]) == {
            v: DEPTHS[v] for v in (1, 3, 4)
        }


WORDS = st.from_regex(r"[-+]?([0-9]{1,22}\.?[0-9]{0,22}|\.[0-9]{1,25})([eE][-+]?[0-9]{1,3})?", fullmatch=True)


@settings(max_examples=150)
@given(
    st.lists(
        WORDS | st.floats().map(repr) | st.floats(width=32).map("{:.7g}".format), min_size=1, max_size=30
    )
)
def test_numbers_are_rounded_as_python_rounds_them(words):
    for text in (
        "\n".join(f"1;{word}" for word in words),
        "\n".join(f'1;"{w.replace(".", ",")}"' for w in words),
    ):
        values = read_table(text.encode(), header=False).values[:, 1]
        expected = [float(word) for word in words]
        assert [struct.pack("d", v) for v in values if v == v] == [
            struct.pack("d", v) for v in expected if v == v
        ]


def test_numbers_at_and_near_a_tie_are_rounded_as_python_rounds_them():
    rng = np.random.default_rng(0)
    floats = np.ldexp(rng.random(3000) + 1, rng.integers(-70, 70, 3000))
    with localcontext(prec=200):
        ties = [(Decimal(x) + Decimal(np.nextafter(x, np.inf))) / 2 for x in floats]
    words = [f"{tie:.{digits}e}" for tie in ties for digits in (15, 16, 18, 25, 28, 32, 150)]
    assert read_table("\n".join(words).encode()).values[:, 0].tolist() == list(map(float, words))


@settings(max_examples=300)
@given(
    st.sampled_from(
        [text for text in (*QUIET.values(), *(c for c, _ in NOTED.values())) if isinstance(text, str)]
    ),
    st.integers(0, 70),
    st.integers(0, 70),
    st.text(',;"#%\t.-e0 \né', max_size=4),
)
def test_damage_gives_values_or_our_error(tmp_path_factory, text, at, cut, insert):
    path = saved(tmp_path_factory.getbasetemp(), text[:at] + insert + text[at + cut :], "damaged.csv")
    for source, options in ((RING, {"values": path}), (path, {"read_as": "image"})):
        try:
            F, _ = opened(source, **options)
        except morsedb.MorseDBError as error:
            assert "damaged.csv" in str(error) or "every value is missing" in str(error)
        else:
            assert len(F.complex)


HEIGHTS = np.random.default_rng(0).integers(400, 800, (5, 6)) / 4 + 0.125
VOIDS = np.where((np.arange(5)[:, None] == 0) | (np.arange(6) == 0) | (HEIGHTS > 190), np.nan, HEIGHTS)


@pytest.mark.parametrize("heights", [HEIGHTS, VOIDS, HEIGHTS.astype(int)], ids=["floats", "voids", "whole"])
def test_heights_as_numpy_and_pandas_write_them(tmp_path, heights):
    path, frame = tmp_path / "h.csv", pd.DataFrame(heights)
    named = frame.rename(columns="V{}".format)
    texts = [
        frame.to_csv(),
        named.to_csv(index=False),
        named.to_csv(sep="\t"),
        "Heights in m\n" + named.to_csv(),
    ]
    texts += [frame.to_csv(header=False, index=False, **how) for how in ({}, {"sep": ";", "decimal": ","})]
    texts += [pd.DataFrame(heights, np.arange(5) * 30, np.arange(6) * 30.0).rename_axis("y").to_csv()]
    for text in texts:
        assert holds(opened(saved(tmp_path, text, "h.csv"), read_as="image")[0], heights), text
    np.savetxt(path, heights, header="Heights in m, of 2020", comments="")
    assert holds(opened(path, read_as="image")[0], heights)
    for delimiter in " ,\t":
        np.savetxt(path, heights, delimiter=delimiter, header="heights")
        assert holds(opened(path, read_as="image")[0], heights)
    frame.to_csv(path, index=False)
    assert holds(opened(path, read_as="image", header=True)[0], heights)


def test_heights_that_are_unclear_or_faulty(tmp_path):
    def image(text, **options):
        return opened(saved(tmp_path, text), read_as="image", **options)

    assert image("level\n3\n1\n2\n")[0].shape == (3,)
    F, notes = image("1,2,\n3,4,\n,,\n")
    assert holds(F, [[1, 2], [3, 4]]) and "1 empty row" in notes and "1 empty column" in notes
    for mark in ",\t":
        assert holds(
            image("1,,2\n,3,4\n5,6,\n".replace(",", mark))[0],
            [[1, np.nan, 2], [np.nan, 3, 4], [5, 6, np.nan]],
        )
    assert image("Title\na,b\n" + "NA,NA\n" * 50 + "1.5,2\n")[0].shape == (51, 2)
    F, notes = image("0,1,2\n5,3,4\n")
    assert holds(F, [[0, 1, 2], [5, 3, 4]]) and "pandas' header" in notes
    assert holds(image("0 1 2\n0 3 4\n0 5 6\n", header=False)[0], [[0, 1, 2], [0, 3, 4], [0, 5, 6]])
    corner = ",10,20,30\n5,1,9,2\n6,3,8,4\n7,5,7,6\n"
    refused("line 1: the first row and column may be coordinates", image, corner)
    assert [image(corner, header=header)[0].shape for header in (True, False)] == [(3, 3), (4, 4)]
    refused("line 2: this row has fewer cells", image, "1,2,3\n4,5\n6,7,8\n")
    refused("line 3: this row has 4 cells, where the others have 3", image, "1 2 3\n4 5 6\n7 8 9 0\n1 2 3\n")
    refused("line 1: expected a number, not 'x'", image, "1,x,3\n4,5,6\n")
    for points in (
        ",x,y,z\n0,0,0,5\n1,0,1,6\n",
        "row,col,h\n0,0,5\n",
        "".join(f"{i % 2} {i // 2} 9\n" for i in range(6)),
    ):
        refused("columns.* list points", image, points)
    for error in ("#ZAHL!", "#NOM?", "#\u00a1VALOR!", "####"):
        refused("line 2: expected a number, not '#", image, f"1;2;3\n{error};2;3\n4;5;6\n")
    refused("line 1: .*'1.234,5'.*thousands", image, "1.234,5;987,5\n1.198,0;985,5\n")
    refused("may be coordinates", image, ",1,2,4\n10,5,3,4\n50,1,9,2\n")
    for head in ("y,x0,x10", "year,Jan,Feb", "depth,1,4"):
        assert holds(image(f"{head}\n1990,7,2\n1991,3,9\n1992,1,4\n")[0], [[7, 2], [3, 9], [1, 4]])
    assert image("V1,V2,V3\n1,7,2\n2,3,9\n3,1,4\n")[0].shape == (3, 3)
    assert "pandas' header" in image("0\n1.5\n2.5\n")[1]
    assert "--format table" in image("1\n3\n5.5\n2\n7\n")[1]
    assert image("1\n3\n5.5\n2\n7\n", format="table")[0].shape == (5,)
    refused("format off, and no image", image, "OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n")
    refused("200 by 300 has 60,000 voxels", image, ("1," * 299 + "1\n") * 200, max_voxels=999)
    refused("leave out --cliques", image, "1,2\n3,4\n", cliques=2)


def test_a_table_that_looks_like_a_grid_points_to_the_option(tmp_path):
    whole = np.random.default_rng(1).permutation(900)[:30].reshape(5, 6)
    np.savetxt(path := tmp_path / "h.csv", whole, "%d", ",")
    with pytest.warns(UserWarning, match="each row as a simplex.*--as image"):
        assert morsedb.read(path).dim == 5
    refused("no array of values.*--as image", morsedb.filtration, path)
    for array, cause in (
        (HEIGHTS, "not a whole number"),
        (whole // 300, "vertex"),
        (np.arange(99).reshape(3, -1), "faces"),
    ):
        np.savetxt(path, array, "%g", ",")
        refused(f"{cause}.*--as image", morsedb.read, path)
    assert run_cli("info", "--file", path, "--as", "picture").returncode == 2
    assert "give --as with --file" in run_cli("info", "stored", "--as", "image").stderr


@pytest.mark.parametrize(
    ("place", "first"),
    [
        ("xllcorner 4000\nyllcorner 7000\ncellsize 30\nNODATA_value -1", [7135, 4015]),
        ("XLLCENTER 4000\nYLLCENTER 7000\nCELLSIZE 30,0\nNODATA_VALUE -1", [7120, 4000]),
        ("xllcorner 0\nyllcorner 0\ndx 2\ndy 30\nNODATA_value nan", [135, 1]),
        ("xllcorner 4000\nyllcorner 7000\ncellsize 30", [7135, 4015]),
    ],
)
def test_esri_grids(tmp_path, place, first):
    fill = place.split()[-1] if "NODATA" in place else "-9999"
    body = pd.DataFrame(VOIDS).to_csv(
        sep=" ", header=False, index=False, na_rep=fill, decimal=".,"["," in place]
    )
    F, notes = opened(saved(tmp_path, text := f"ncols 6\nnrows 5\n{place}\n{body}"))
    assert holds(F, VOIDS) and "holes" in notes
    assert places(F)[0, 0].tolist() == first and F.spacing[0] == -30
    refused(
        "29 values, for 5 rows of 6: the file may be truncated",
        opened,
        saved(tmp_path, text.rpartition(" ")[0]),
    )
    refused(
        "line 2: .*not '5x'|line 3: 'zunits'",
        opened,
        saved(tmp_path, text.replace("5\n", "5\nzunits 1\n", 1)),
    )
    refused(
        "60000 by 5 has|5 by 60000 has", opened, saved(tmp_path, text.replace("6", "60000", 1)), max_voxels=99
    )


CASES = json.loads((CORPUS / "tables/expected.json").read_text()) if CORPUS else {}


@needs_corpus
@pytest.mark.parametrize("name", CASES)
def test_the_corpus(name, monkeypatch):
    monkeypatch.chdir(CORPUS / "tables")
    case = CASES[name]
    done = run_cli("persistence", "--file", case.get("file", name), "--json", *case.get("options", ()))
    if name == "values-comma-column.csv":
        assert done.returncode == 1 and "may be a decimal mark or a separator" in done.stderr
        return
    bars = json.loads(done.stdout)["bars"]
    for dim, expected in case["intervals"].items():
        assert sorted([bar["birth"], bar["death"]] for bar in bars if bar["dim"] == int(dim)) == expected
