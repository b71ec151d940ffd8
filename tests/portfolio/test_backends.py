"""Outside backends, and built-in ones that fail."""

import os
import signal
import time
from itertools import combinations

import pytest

from satphylo import InputError, solve
from satphylo._backends import maxsat
from satphylo._portfolio import auto
from satphylo.encodings import Proposal

from samples import assert_valid, both_overlaps, cases, four_problems


class Exhaustive:
    def solve(self, model):
        taxa = range(len(model.weights))
        allowed = [
            kept
            for size in range(len(taxa) + 1)
            for kept in map(set, combinations(taxa, size))
            if all(any(kept.isdisjoint(model.groups[g]) for g in c) for c in model.conflicts)
        ]
        best = max(allowed, key=lambda kept: sum(model.weights[taxon] for taxon in kept))
        return Proposal(sorted(best), sum(model.weights[taxon] for taxon in best))


@four_problems
@both_overlaps
def test_an_outside_backend(rooted, problem, overlapping, cold):
    for case in cases(60, rooted, problem, overlapping):
        result = solve(case.newick, **case.options, backend=Exhaustive())
        assert_valid(case, result)
        assert (result.size, result.status, result.method) == (
            case.optimum,
            "optimal",
            "Exhaustive",
        )


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda n: Proposal(range(n), n), "breaks a conflict"),
        (lambda n: Proposal(range(n), 0), "more than its own bound"),
        (lambda n: Proposal([n], n), "does not have"),
        (lambda n: None, "must return a Proposal"),
    ],
)
def test_a_wrong_backend_is_caught(answer, message):
    class Wrong:
        def solve(self, model):
            return answer(len(model.weights))

    with pytest.raises(InputError, match=message):
        solve("(((a,b),c),(d,e));(((a,d),b,c),e);", backend=Wrong())


@pytest.fixture
def hard_case(monkeypatch):
    """An instance on which the portfolio must turn to a backend."""
    monkeypatch.setattr(auto, "QUICK_EFFORT", 0)
    monkeypatch.setattr(auto, "suits_kept_sets", lambda run: False)
    case = cases(6, False, "mct", True, most_taxa=20, n_trees=5, fans=0.3)[5]
    expected = solve(case.newick, **case.options, threads=1)
    assert (expected.method, expected.status) == ("maxsat", "optimal")
    return case, expected.size


def hoard(*_):
    chunks = []
    while len(chunks) < 300:
        chunks.append(b"x" * (10 << 20))
    signal.pause()


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        (lambda *_: os.kill(os.getpid(), signal.SIGKILL), "it crashed"),
        (lambda *_: 1 / 0, "ZeroDivisionError"),
        (hoard, "out of memory"),
    ],
)
def test_the_others_go_on_when_a_backend_fails(fault, reason, threads, hard_case, monkeypatch):
    case, size = hard_case
    monkeypatch.setattr(maxsat.CoreGuided, "solve", fault)
    result = solve(case.newick, **case.options, threads=threads, memory_limit="1500M")
    assert (result.status, result.size) == ("optimal", size)
    assert any(reason in warning for warning in result.warnings)


def test_the_spare_core_turns_to_cpsat_while_maxsat_is_stuck(hard_case, monkeypatch):
    case, size = hard_case
    monkeypatch.setattr(maxsat.CoreGuided, "solve", lambda *_: time.sleep(300))
    monkeypatch.setattr(auto, "_MOST_FOR_PAIRS", 0)
    result = solve(case.newick, **case.options, threads=2, time_limit=120)
    assert (result.status, result.size) == ("optimal", size)
    assert "cpsat" in result.method


def test_a_failed_method_still_gives_its_answer(hard_case, monkeypatch):
    case, size = hard_case
    monkeypatch.setattr(maxsat.CoreGuided, "solve", lambda *_: os._exit(9))
    result = solve(case.newick, **case.options, method="maxsat")
    assert_valid(case, result)
    assert (result.status, result.upper_bound > size) == ("feasible", True)


def test_a_spent_conflict_budget_is_not_taken_for_a_proof(monkeypatch, cold):
    """RC2 once did, in its core exhaustion, and the bound came out too low."""
    monkeypatch.setattr(maxsat, "_BUDGET", 1)
    for case in cases(25, True, "mast", False, most_taxa=30, n_trees=3):
        sizes = {solve(case.newick, **case.options, method=m).upper_bound for m in ("dp", "maxsat")}
        assert len(sizes) == 1


def test_a_seed_with_one_thread_repeats_a_run(hard_case):
    case, _ = hard_case
    for method in ("auto", "heuristic", "cpsat", "search"):
        runs = [
            solve(case.newick, **case.options, method=method, threads=1, seed=s).tree
            for s in (7, 7)
        ]
        assert runs[0] == runs[1]
