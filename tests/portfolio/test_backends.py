"""Outside backends, and built-in ones that fail."""

import sys
from itertools import combinations

import pytest

from satphylo import InputError, solve
from satphylo._backends import maxsat
from satphylo._portfolio import scheduler
from satphylo._system.deadline import Deadline
from satphylo.encodings import Proposal

import faults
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
def hard_case(without):
    """An instance on which the portfolio must turn to a backend, once it has no search."""
    case = cases(6, False, "mct", True, most_taxa=20, n_trees=5, fans=0.3)[5]
    without("short search", "pairs", "clades", "kept-sets")
    expected = solve(case.newick, **case.options, threads=1)
    assert (expected.method, expected.status) == ("maxsat", "optimal")
    return case, expected.size


@four_problems
@both_overlaps
@pytest.mark.parametrize("threads", [1, 2, 4])
def test_racing_workers_find_the_optimum(
    threads, rooted, problem, overlapping, without, monkeypatch
):
    without("easy DP", "quick dp", "short search", "short two-tree bound")
    monkeypatch.setattr(scheduler, "_HEAD_START", 0)
    for case in cases(4, rooted, problem, overlapping):
        result = solve(case.newick, **case.options, threads=threads)
        assert_valid(case, result)
        assert (result.status, result.size) == ("optimal", case.optimum)
        assert not any("stopped early" in warning for warning in result.warnings)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        (faults.crash, "it crashed"),
        (faults.divide_by_zero, "ZeroDivisionError"),
        (faults.hoard, "out of memory"),
    ],
)
def test_the_others_go_on_when_a_backend_fails(
    fault, reason, threads, hard_case, swap, monkeypatch
):
    case, size = hard_case
    swap("maxsat", work=fault)
    monkeypatch.setattr(Deadline, "passed", lambda _: False)  # The spare core never starts.
    result = solve(case.newick, **case.options, threads=threads, memory_limit="600M")
    assert (result.status, result.size) == ("optimal", size)
    assert any(reason in warning for warning in result.warnings)


def test_the_spare_core_turns_to_cpsat_while_maxsat_is_stuck(hard_case, swap):
    case, size = hard_case
    swap("maxsat", work=faults.hang)
    result = solve(case.newick, **case.options, threads=2)
    assert (result.status, result.size) == ("optimal", size)
    assert "cpsat" in result.method


def test_taxa_ruled_out_on_the_spare_core_end_the_race_for_a_restart(hard_case, swap, monkeypatch):
    def restart(run):
        seen.append((run.best.ruled_out, len(run.taxa)))

    case, seen = hard_case[0], []
    swap("maxsat", work=faults.hang)
    swap("cpsat", work=faults.rule_out_a_quarter)
    monkeypatch.setattr(scheduler, "_restart_on_fewer_taxa", restart)
    solve(case.newick, **case.options, threads=2)
    ((ruled_out, n_taxa),) = seen
    assert 0 in ruled_out
    assert ruled_out <= set(range(n_taxa // 4))


def test_a_bound_from_pairs_is_credited_to_them(swap, without):
    case = cases(6, True, "mast", False, most_taxa=30, n_trees=2, fans=0)[5]
    without("dp", "search", "cpsat", "kept-sets")
    swap("maxsat", work=faults.hang)
    assert solve(case.newick, **case.options, threads=2).method == "pairs"


def test_a_solver_that_crashes_loses_no_answer(hard_case, swap, without):
    case, size = hard_case
    without("heuristic")
    swap("maxsat", work=faults.solve_and_crash)
    result = solve(case.newick, **case.options, method="maxsat")
    assert_valid(case, result)
    assert (result.status, result.size, result.upper_bound > size) == ("feasible", size, True)
    assert "maxsat stopped early: it crashed" in result.warnings[-1]


def test_without_processes_the_search_still_proves_the_optimum(monkeypatch, without):
    case = cases(6, False, "mct", True, most_taxa=20, n_trees=5, fans=0.3)[5]
    size = solve(case.newick, **case.options).size
    without("short search", "short two-tree bound", "kept-sets", "clades")
    monkeypatch.setattr(sys, "executable", "no such program")
    result = solve(case.newick, **case.options)
    assert (result.status, result.size, result.method) == ("optimal", size, "search")
    assert "no process could be started" in result.warnings[-1]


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
