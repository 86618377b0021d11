"""What is known about a complex is found out once, and goes with the complex."""

import gc
import weakref

import pytest
from samples import presentation_complex
from support import eventually

import morsedb
from morsedb import Matching, MorseDBError, SimplicialComplex, assess, generate, homology, match
from morsedb.algorithms.heuristics import coreduction
from morsedb.core import acyclic
from morsedb.core.complex import cells_of


def counting(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *args, **more: calls.append(1) or function(*args, **more))
    return calls


@pytest.mark.parametrize(
    ("make", "verified"),
    [
        (generate.klein_bottle, 1),
        # Here the fundamental group gives the bound, after a reduction and minfacet have been tried.
        (lambda: presentation_complex("aaaaaBABA", "bbbBABA"), 3),
    ],
)
def test_one_coreduction_serves_the_match_its_bounds_and_homology(make, verified, monkeypatch):
    coreductions = counting(monkeypatch, coreduction, "sides")
    checks = counting(monkeypatch, acyclic, "sort_pairs")
    K = make()
    assert assess(match(K)).optimal and homology(K).betti[0] == 1
    assert (len(coreductions), len(checks)) == (1, verified)


def test_a_search_leaves_the_shared_coreduction_as_it_was():
    K = generate.linial_meshulam(12, 3, 0.3)
    match(K, time_limit=0)
    before = cells_of(K).known.coreduction.partner.copy()
    match(K, "exact", time_limit=0.5)
    assert (cells_of(K).known.coreduction.partner == before).all()


def test_a_complex_is_freed_without_the_garbage_collector():
    gc.disable()
    try:
        m = match(generate.dunce_hat())
        assert assess(m).optimal
        cells = weakref.ref(cells_of(m.complex))
        del m
        assert eventually(lambda: cells() is None)
    finally:
        gc.enable()


@pytest.mark.parametrize("public", [SimplicialComplex, Matching, morsedb.Database])
def test_a_public_class_tells_how_to_get_one(public):
    for arguments in ((), ([(1, 2)],)):
        with pytest.raises(MorseDBError, match=r"morsedb\.(read|match|connect)"):
            public(*arguments)
