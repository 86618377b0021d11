"""What is known about a complex is found out once, and goes with the complex."""

import gc
import weakref

import pytest
from samples import glued, presentation_complex
from support import eventually

import morsedb
from morsedb import Matching, MorseDBError, SimplicialComplex, assess, generate, homology, match
from morsedb.algorithms.gradients import peeling
from morsedb.algorithms.search import auto, search_thread
from morsedb.core.complexes.complex import cells_of
from morsedb.core.gradients import acyclic
from morsedb.core.matching import gradient_of


def counting(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *args, **more: calls.append(more) or function(*args, **more))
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
    coreductions = counting(monkeypatch, peeling, "peel_all")
    checks = counting(monkeypatch, acyclic, "first_bad_pair")
    K = make()
    assert assess(match(K)).optimal and homology(K).betti[0] == 1
    assert (coreductions.count({"upward": True}), len(checks)) == (1, verified)


def test_a_coreduction_that_was_asked_for_serves_its_bounds(monkeypatch):
    coreductions = counting(monkeypatch, peeling, "peel_all")
    assert assess(match(generate.klein_bottle(), "coreduction")).optimal
    assert coreductions.count({"upward": True}) == 1


def test_a_search_leaves_the_shared_coreduction_as_it_was(monkeypatch):
    monkeypatch.setattr(auto, "_EFFORT", 1)
    monkeypatch.setattr(auto, "_SLICE", 100_000)
    slices = counting(monkeypatch, search_thread.SearchThread, "advance")
    # Its coreduction is optimal, and no bound can tell. So the search wanders off from it, in vain.
    K = glued(generate.dunce_hat(), generate.sphere(2), 2)
    pairs = match(K, "coreduction").pairs()
    m = match(K)
    assert slices and gradient_of(m).partner is cells_of(K).known.coreduction.partner and m.pairs() == pairs


def test_a_gradient_fits_only_its_own_complex():
    with pytest.raises(MorseDBError, match="another complex"):
        Matching(generate.sphere(1), gradient_of(match(generate.torus())))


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
