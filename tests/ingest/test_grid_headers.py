"""Headers that change what the numbers mean, fill values, and pictures that end too early."""

import io
import json
import struct
import zlib
from importlib.util import find_spec

import mrcfile
import networkx as nx
import numpy as np
import pytest
import tifffile
from filtered import refused
from grids import holds, opened, with_vtk
from inputs import saved
from PIL import Image
from support import CORPUS, needs_corpus, required, run_cli

import morsedb
from morsedb import CubicalComplex, filtration, persistence

RNG = np.random.default_rng(0)
BYTES = RNG.integers(1, 255, (9, 30), "u1")
HEIGHTS = RNG.integers(100, 200, (9, 30)).astype("f4")
VOID = RNG.random((9, 30)) < 0.1


def no_data(text):
    return [(42113, "s", 0, text)]


@pytest.mark.parametrize(
    ("stamp", "flags", "kind"),
    [(1146047817, 0, "u1"), (1146047817, 4, "u1"), (1146047817, 1, "i1"), (0, 0, "i1")],
)
def test_imod_says_whether_bytes_are_signed(tmp_path, stamp, flags, kind):
    mrcfile.write(path := tmp_path / "a.mrc", BYTES.view("i1"))
    data = bytearray(path.read_bytes())
    struct.pack_into("<2i", data, 152, stamp, flags)
    assert holds(filtration(saved(tmp_path, bytes(data))), BYTES.view(kind))
    if stamp:
        struct.pack_into("<i", data, 156, 16)
        refused("two values in each byte", filtration, saved(tmp_path, bytes(data)))
    else:
        struct.pack_into("<2f", data, 76, BYTES.min(), BYTES.max())
        F, notes = opened(saved(tmp_path, bytes(data)))
        assert holds(F, BYTES) and "unsigned" in notes


@pytest.mark.parametrize(
    ("calibration", "meant", "note"),
    [
        ("cf=0\nc0=-32768.0\nc1=1.0", lambda x: x - 32768, ""),
        ("cf=0\nc0=7.5\nc1=-0.5", lambda x: 7.5 - x / 2, "applied"),
        ("cf=0\nc0=-100\nc1=1\nzeroclip=true", lambda x: np.maximum(x - 100, 0), "applied"),
        ("cf=1\nc0=1\nc1=2\nc2=3", lambda x: 1 + 2 * x + 3 * x**2, "applied"),
        ("cf=4\nc0=1\nc1=2", lambda x: x, "as stored"),
        ("cf=20", lambda x: x, ""),
    ],
)
def test_imagejs_calibration(tmp_path, calibration, meant, note):
    said = f"ImageJ=1.54f\n{calibration}\nvunit=Gray Value\n"
    tifffile.imwrite(path := tmp_path / "a.tif", BYTES.astype("u2"), description=said, metadata=None)
    F, notes = opened(path)
    assert holds(F, meant(BYTES.astype(int))) and note in notes and bool(note) == bool(notes)


def test_gdals_scale_comes_after_its_value_for_no_data(tmp_path):
    items = '<Item name="OFFSET" sample="0" role="offset">5</Item><Item sample="0" role="scale">-0.5</Item>'
    tags = [(42112, "s", 0, f"<GDALMetadata>{items}</GDALMetadata>"), *no_data("0")]
    tifffile.imwrite(path := tmp_path / "a.tif", BYTES * ~VOID, extratags=tags)
    assert holds(opened(path)[0], np.ma.masked_array(5 - BYTES / 2, VOID))
    tifffile.imwrite(
        path, np.dstack((BYTES, BYTES)), photometric="minisblack", planarconfig="contig", extratags=tags
    )
    assert holds(opened(path, "0")[0], 5 - BYTES / 2) and holds(opened(path, "1")[0], BYTES)


def test_no_data_in_colour(tmp_path):
    path, palette = tmp_path / "a.tif", RNG.integers(0, 256, (3, 256), "u2")
    tifffile.imwrite(path, BYTES * ~VOID, colormap=palette * 257, extratags=no_data("0"))
    assert holds(opened(path)[0], np.ma.masked_array(palette.T[BYTES] @ [299, 587, 114] / 1000, VOID))
    colours = np.stack((BYTES, BYTES[::-1], 0 * BYTES + 85), axis=-1)
    colours[VOID] = 85
    tifffile.imwrite(path, colours, photometric="rgb", extratags=no_data("85"))
    assert holds(opened(path)[0], np.ma.masked_array(colours @ [299, 587, 114] / 1000, VOID))
    assert holds(opened(path, "red")[0], np.ma.masked_equal(colours[..., 0], 85))


@pytest.mark.parametrize(
    ("kind", "fill", "text"),
    [
        ("f4", np.finfo("f4").min, "-3.40282e+38"),
        ("f4", np.finfo("f4").min, "-3.4028234663852886e+38"),
        ("f8", np.finfo("f8").min, "-1.79769e+308"),
        ("f8", np.float32(-9999.9), "-9999.9"),
        ("f4", 9.96921e36, "9.97e36"),
        ("i4", -(2**31), "-2.14748e+09"),
    ],
)
def test_a_fill_value_that_was_rounded(tmp_path, kind, fill, text):
    array = np.where(VOID, np.array(fill, kind), HEIGHTS.astype(kind))
    tifffile.imwrite(path := tmp_path / "a.tif", array, extratags=no_data(text))
    assert holds(opened(path)[0], np.ma.masked_array(HEIGHTS, VOID))
    assert holds(filtration(array, no_data=float(text)), np.ma.masked_array(HEIGHTS, VOID))


@pytest.mark.parametrize("fill", [1e35, -9999, 9.97e36, -32768])
def test_a_fill_value_that_the_file_does_not_declare(tmp_path, fill):
    np.save(path := tmp_path / "a.npy", array := np.where(VOID, np.float32(fill), HEIGHTS))
    for source in (path, array, np.tile(array, (30, 10))):
        assert "looks like a fill value" in opened(source)[1]
    advice = run_cli("persistence", "--file", path).stderr.partition("--no-data ")[2].split()[0]
    done = run_cli("persistence", "--file", path, "--no-data", advice, "--json")
    whole = persistence(filtration(np.where(VOID, np.nan, HEIGHTS)))
    assert json.loads(done.stdout)["counts"] == list(whole.counts) and "looks like" not in done.stderr
    assert "leaves nothing out" in opened(HEIGHTS, no_data=fill)[1]


@pytest.mark.parametrize("near", [1.4e9, 1.04e9])
def test_a_value_that_is_only_near_the_fill_value_stays(tmp_path, near):
    array = np.array([[3e8, 5e8, 4e8], [6e8, near, 7e8], [2e8, 8e8, 9e8]], "f4")
    tifffile.imwrite(path := tmp_path / "a.tif", array, extratags=no_data("1e+09"))
    assert holds(filtration(path), array) and holds(opened(array.astype(int), no_data=10**9)[0], array)


def test_ordinary_values_look_like_no_fill():
    for array in (
        [100, 20000, 65535, 700],
        [0, 1000, 1000.1, 1000.2],
        [1, 2, 1.5, 500],
        [1e-3, 2e-3, 1e-3, 5],
    ):
        assert not opened(array)[1]
    spike = np.zeros((30, 30))
    spike[3, 3] = 65535
    for array in (
        HEIGHTS,
        spike,
        255 * VOID,
        np.exp(RNG.normal(0, 3, (99, 99))),
        np.where(VOID, np.inf, HEIGHTS),
    ):
        assert not opened(array)[1]
    assert not opened(np.append(RNG.normal(-9000, 900, 999).clip(-9998), -9999))[1]


def test_a_fill_value_on_a_complex():
    K, numbers = morsedb.generate.sphere(2), [3, 1e35, 4, 5]
    assert "looks like a fill value" in opened(K, numbers)[1]
    for given in (numbers, dict(zip(K.vertices, numbers, strict=True))):
        assert filtration(K, given, no_data=1e35).complex.facets() == [(0, 2, 3)]
    refused("no data must be a number", filtration, K, numbers, no_data="none")


def png(width, height, rows, interlace=0):
    def chunk(kind, content):
        return (
            struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))
        )

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, interlace))
    packed = zlib.compress(b"".join(b"\0" + row.tobytes() for row in rows))
    return (
        b"\x89PNG\r\n\x1a\n"
        + header
        + chunk(b"IDAT", packed[:9])
        + chunk(b"IDAT", packed[9:])
        + chunk(b"IEND", b"")
    )


def test_a_png_with_too_few_rows(tmp_path):
    starts_and_steps = [
        (0, 0, 8, 8),
        (0, 4, 8, 8),
        (4, 0, 8, 4),
        (0, 2, 4, 4),
        (2, 0, 4, 2),
        (0, 1, 2, 2),
        (1, 0, 2, 1),
    ]
    passes = [row for top, left, down, across in starts_and_steps for row in BYTES[top::down, left::across]]
    for interlace, rows in enumerate((BYTES, passes)):
        assert holds(filtration(saved(tmp_path, png(30, 9, rows, interlace))), BYTES)
        for count in (2, len(rows) - 1):
            refused("truncated", filtration, saved(tmp_path, png(30, 9, rows[:count], interlace)))


@pytest.mark.parametrize(
    ("format", "end", "options"),
    [
        ("JPEG", b"\xff\xd9", {}),
        ("JPEG", b"\xff\xd9", {"progressive": True}),
        ("JPEG", b"\xff\xd9", {"restart_marker_blocks": 7}),
        ("GIF", b"\0;", {}),
        ("BMP", b"", {}),
        ("WEBP", b"", {"lossless": True}),
        ("PPM", b"", {}),
    ],
)
def test_other_pictures_that_are_cut_and_closed(tmp_path, format, end, options):
    Image.fromarray(RNG.integers(0, 256, (64, 64), "u1")).save(whole := io.BytesIO(), format, **options)
    data, name = whole.getvalue(), "a.pgm"
    assert holds(
        filtration(saved(tmp_path, data + b"\0more", name)), np.array(Image.open(whole).convert("L"))
    )
    for share in (0.5, 0.7, 0.9):
        refused("truncated", filtration, saved(tmp_path, data[: int(share * len(data))] + end, name))


@pytest.mark.parametrize("compression", [None, "tiff_lzw", "tiff_adobe_deflate"])
@pytest.mark.parametrize("rows_per_strip", [3, 9999])
def test_a_tiff_with_too_few_rows(tmp_path, compression, rows_per_strip):
    Image.fromarray(BYTES).save(
        path := tmp_path / "a.tif", compression=compression, tiffinfo={278: rows_per_strip}
    )
    with tifffile.TiffFile(path, mode="r+b") as file:
        file.pages[0].tags["ImageLength"].overwrite(18)
    refused("truncated", filtration, path)


def test_python_takes_what_the_command_line_takes(tmp_path):
    assert filtration(HEIGHTS, periodic="all").complex == filtration(HEIGHTS, periodic=True).complex
    assert filtration(HEIGHTS, periodic="1").complex == filtration(HEIGHTS, periodic=[1]).complex
    refused("periodic axes must be", filtration, HEIGHTS, periodic="some")
    F = filtration([0, 100, 96, 99, 50, 60])
    assert sorted(persistence(F, min_persistence="5%").intervals(0).tolist()) == [[0, np.inf], [50, 100]]
    assert persistence(F, "F3", min_persistence="inf").counts[0] == 1
    np.save(path := tmp_path / "pixel.npy", [[True]])
    for construction, cells in ((None, 1), ("V", 1), ("T", 9)):
        K = morsedb.read(path, construction=construction)
        assert isinstance(K, CubicalComplex) and len(K) == cells


def test_points_distances_and_edges_are_no_image_without_a_note(tmp_path):
    points = RNG.random((500, 20))
    distances = np.linalg.norm(points[:40, None] - points[:40], axis=2)
    for array, hint in (
        (points, "--as rips"),
        (np.tril(distances), "--as distances"),
        (np.triu(distances), "--as distances"),
        (distances, "--as distances"),
    ):
        np.save(path := tmp_path / "a.npy", array)
        for source in (path, array):
            assert hint in opened(source)[1] and not opened(source, construction="V")[1]
    assert "--as rips" in opened(points[:15, :2])[1] and not opened(RNG.random((1000, 64)).cumsum(axis=0))[1]


@pytest.mark.slow
def test_a_data_frame_of_edges_is_no_image_without_a_note():
    required(find_spec("pandas"), "the writers extra is not installed")
    import pandas as pd

    edges = pd.DataFrame({"source": [0, 1], "target": [1, 2], "weight": [0.5, 2]})
    assert "if its rows are edges" in opened(edges)[1] and not opened(pd.DataFrame(HEIGHTS))[1]


def test_the_weights_of_a_graph_are_not_lost_without_a_note():
    graph = nx.path_graph(3)
    nx.set_edge_attributes(graph, {(0, 1): 5}, "weight")
    for name in ("weight", None):
        refused(r"the edge \(1, 2\) has no number for 'weight'", filtration, graph, name)
    nx.set_node_attributes(graph, 1, "weight")
    refused("has no number for 'weight'", filtration, graph, "weight:cells")
    graph.edges[1, 2]["weight"] = 7
    assert "'weight:cells'" in opened(graph, "weight")[1]
    assert persistence(filtration(graph, "weight:cells")).intervals(0).tolist() == [[5, np.inf]]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("i,j,w\n1,2,7\n2,3,9\n", "if it holds weights"),
        ("source,target,d\n1,2,7\n2,3,9\n", "if it holds weights"),
        ("from,to,weight\nOslo,Bergen,3.5\nBergen,Bodo,3.75\nTotal,,7.25\n", "if it is a footer"),
    ],
)
def test_weights_and_footers_are_no_vertices_without_a_note(tmp_path, text, note):
    assert note in run_cli("info", "--file", saved(tmp_path, text, "a.csv")).stderr
    assert "if it" not in run_cli("info", "--file", saved(tmp_path, "i,j,k\n1,2,7\n2,3,9\n", "a.csv")).stderr


def test_a_note_on_footers_does_not_change_an_export(tmp_path):
    K = morsedb.SimplicialComplex.from_facets([("Alpha", "Beta"), ("Beta", "Gamma"), ("Total", "Zeta")])
    morsedb.export(K, tmp_path / "a.txt")
    assert (tmp_path / "a.txt").read_text() == "Alpha Beta\nBeta Gamma\nTotal Zeta\n"


CASES = json.loads((CORPUS / "faults/expected.json").read_text()) if CORPUS else {}


@needs_corpus
@pytest.mark.parametrize("name", CASES)
def test_the_corpus(name, tmp_path):
    case, path = CASES[name], CORPUS / "faults" / name
    done = run_cli("persistence", "--file", path, "--json", *case.get("options", ()))
    if "refusal" in case:
        assert done.returncode == 1 and case["refusal"] in done.stderr
        return
    bars = json.loads(done.stdout)["bars"]
    for dim, expected in case.get("intervals", {}).items():
        assert sorted([bar["birth"], bar["death"]] for bar in bars if bar["dim"] == int(dim)) == expected
    if "note" in case:
        assert "--no-data" in run_cli("persistence", "--file", path).stderr
    if "birth_position" in case:
        assert bars[0]["birth_position"] == case["birth_position"]
        assert bars[0]["birth_coordinates"] == pytest.approx(case["birth_coordinates"], abs=case["tolerance"])
    for command in case.get("commands", ()):
        *words, out = command.replace(name, str(path)).split()[1:]
        run_cli(*words, tmp_path / out).check_returncode()
        written = with_vtk().read(tmp_path / out)
        assert list(written.bounds) == case["bounds"]
        assert list(getattr(written, "extent", case["vti_extent"])) == case["vti_extent"]
        points = written.points if out.endswith("vti") else written.cell_centers().points
        assert points[written["value"].argmin()].tolist() == case["minimum_at"]
