"""Kernels that run as plain Python compute what they compute when they are compiled."""

import sys
from importlib import import_module

import networkx as nx
import numpy as np
import pytest
from samples import presentation_complex

import morsedb
from morsedb import generate
from morsedb.algorithms.bounds.minimum_cut import Multigraph, source_side
from morsedb.core.runtime import interpreter, jit
from morsedb.core.runtime.short_work import allowance

UNWRITTEN = 119


def assert_same(plain, compiled):
    if isinstance(compiled, tuple):
        for pair in zip(plain, compiled, strict=True):
            assert_same(*pair)
    elif isinstance(compiled, np.ndarray):
        assert (plain.dtype, plain.shape) == (compiled.dtype, compiled.shape)
        assert ((plain == compiled) | (plain == UNWRITTEN)).all()
    else:
        assert plain == compiled


@pytest.fixture
def compared(monkeypatch):
    """Runs each call of a listed kernel in both ways. It holds the functions that ran as plain Python."""
    functions = set()

    def call(kernel, *arguments):
        if kernel.__module__ not in interpreter.MODULES:
            return kernel.dispatcher(*arguments)
        arrays = [array for array in interpreter._arrays_in(arguments) if array.flags.writeable]
        before = [array.copy() for array in arrays]
        allowance.steps = sys.maxsize
        plain = interpreter.run(kernel.py_func, arguments)
        assert plain is not NotImplemented, f"{kernel.__name__} cannot run as plain Python"
        after = [array.copy() for array in arrays]
        for array, old in zip(arrays, before, strict=True):
            array[...] = old
        assert_same(plain, compiled := kernel.dispatcher(*arguments))
        assert all(map(np.array_equal, after, arrays))
        return compiled

    def translated(function, translate=interpreter.translated.__wrapped__):
        copy = translate(function)
        return lambda *arguments: functions.add(function) or copy(*arguments)

    monkeypatch.setattr(jit._Kernel, "__call__", call)
    monkeypatch.setattr(interpreter, "translated", interpreter.cache(translated))
    monkeypatch.setattr(interpreter, "_MOST_ITEMS", sys.maxsize)
    monkeypatch.setattr(
        interpreter._NUMPY, "empty", lambda shape, dtype: interpreter._full(shape, UNWRITTEN, dtype)
    )
    return functions


def work(folder):
    texts = {
        "plain": f"# a comment\n1 2 {10**17}\n2 3\n",
        "floats": "1.0,2.0,1.200000e+01\n2.0,3.0,4.0\n",
        "brackets": "[[1, 2, 3],\n [3, 4]]",
        "labels": "a é\né a long-label-with-many-bytes\n",
        "quoted": '"a b","c""d",e,\n"a b",f,,\n',
    }
    for name, text in texts.items():
        (path := folder / f"{name}.txt").write_text(text, "utf-8")
        morsedb.read(path)
    (path := folder / "edges.csv").write_text("source,target,weight,note\na,b,1,\nb,c,2,x\n")
    morsedb.read(path, read_as="graph")
    build = morsedb.SimplicialComplex.from_facets
    # Keys that fill 63 bits, with ties; and a vertex with a long list of faces.
    build([range(4090, 4098), *zip(range(4100))])
    build([(0, i, i + 1) for i in range(1, 200)])
    generate.torus(2, 75)  # many cells
    for complex in (generate.projective_plane(), generate.dunce_hat(), generate.torus(3)):
        for algo in ("auto", "minfacet", "reduction"):
            morsedb.assess(matching := morsedb.match(complex, algo, seed=1))
        morsedb.Matching.from_pairs(complex, matching.pairs())
        for field in (0, 2, 2**61 - 1):
            morsedb.homology(complex, field=field)
    morsedb.assess(morsedb.match(presentation_complex("aaaBBBBB", "aaaBABA")))
    morsedb.assess(morsedb.Matching.from_pairs(generate.sphere(3), []))
    morsedb.homology(morsedb.ChainComplex.from_matrices([[[2**40, 1, -3], [1, -1, 2**50]]]))


def test_every_listed_kernel_agrees_with_its_compiled_code(compared, tmp_path):
    work(tmp_path)
    names = (vars(import_module(module)).values() for module in interpreter.MODULES)
    kernels = {value.py_func for values in names for value in values if isinstance(value, jit._Kernel)}
    assert {kernel for kernel in kernels if kernel.__module__ in interpreter.MODULES} - compared == set()


def wraps_in_an_array(items):
    items[0] = 7
    items[1] = 2**31


def wraps_in_a_cast(items):
    items[0] = 7
    items[1] = np.uint32(items[1] - 1) > 0


def takes_long(items):
    items[0] = 7
    for _ in range(10**9):
        items[1] += 1


@pytest.mark.parametrize("function", [wraps_in_an_array, wraps_in_a_cast, takes_long])
def test_giving_up_restores_the_arguments_and_is_final(function, monkeypatch):
    monkeypatch.setattr(interpreter, "MODULES", {__name__})
    monkeypatch.setattr(allowance, "steps", 1000)
    items = np.zeros(2, np.int32)
    assert interpreter.run(lambda items: len(items), (items,)) == 2
    assert interpreter.run(function, (items,)) is NotImplemented and items.tolist() == [0, 0]
    assert interpreter.run(lambda items: len(items), (items,)) is NotImplemented


@pytest.mark.parametrize("seed", range(20))
def test_a_minimum_cut_agrees_with_networkx(seed):
    # The sink hangs on a second cluster, so that the cut often lies between the clusters.
    rng = np.random.default_rng(seed)
    edges = np.vstack(
        [rng.integers(0, 6, (20, 2)), rng.integers(6, 12, (20, 2)), rng.integers(0, 12, (9, 2))]
    )
    edges = edges[edges[:, 0] != edges[:, 1]]
    graph = nx.empty_graph(12)
    for u, v in edges.tolist():
        graph.add_edge(u, v, capacity=graph.get_edge_data(u, v, {"capacity": 0})["capacity"] + 1)
    # NetworkX gives the least side that holds its sink.
    _, (_, expected) = nx.minimum_cut(graph, 11, 0)
    side = source_side(Multigraph.of(12, edges), 0, 11).tolist()
    assert side[0] == 0 and sorted(side) == sorted(expected)
