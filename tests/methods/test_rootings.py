"""The methods that take one root at a time, with no reduction and no first answer to help them."""

from functools import partial
from random import Random

import pytest

from satphylo import InputError, _native, solve
from satphylo._checkers.check import check
from satphylo._checkers.rootings import decide_by_sat
from satphylo._methods.clades import search_clades
from satphylo._methods.dp import fill_fronts
from satphylo._methods.kept_sets import grow_kept_sets
from satphylo._methods.rootings import ENDLESS
from satphylo._system.deadline import never

from definitions import Case, parse
from samples import (
    SCALE,
    bare_run,
    both_overlaps,
    both_rootings,
    cases,
    four_problems,
    instance_of,
    middling,
    moved,
    names,
    quorum_cases,
    random_tree,
    random_weights,
    steering,
)


def assert_solves(work, case, weights, best, threads=1):
    """The method must end at the optimum, and no bound on its way may be below that."""
    run, instance, bounds = bare_run(case, weights, threads)
    run.attempt("it", work)
    assert run.best.weight == run.best.upper == best, (case, weights)
    assert min(bounds, default=best) >= best, (case, weights)
    assert case.fits(
        parse(instance.newick(run.best.tree or check(run.forest, run.best.kept).tree))
    ), case


def pareto_takes(case):
    forest = instance_of(case).forest
    return forest.n_binary() and len(case.taxa) > 3 and len(forest) > 1


@four_problems
@both_overlaps
@pytest.mark.parametrize("work", [search_clades, grow_kept_sets])
def test_against_exhaustive_search(work, rooted, problem, overlapping):
    random = Random(0)
    knotted = [case for case in cases(600, rooted, problem, True) if case.agrees_only_in_pairs]
    for case in cases(300, rooted, problem, overlapping) + (knotted if overlapping else []):
        weights = random_weights(case, random)
        assert_solves(work, case, weights, case.optima(weights)[0])


@four_problems
@both_overlaps
@pytest.mark.parametrize("work", [search_clades, grow_kept_sets])
def test_against_maxsat(work, rooted, problem, overlapping, one_process):
    for number, (case, weights, best) in enumerate(middling(rooted, problem, overlapping)):
        assert_solves(work, case, weights, best, threads=1 + number % 3)


@both_rootings
def test_pareto_fronts_against_exhaustive_search_and_maxsat(rooted, one_process):
    random = Random(0)
    for case in filter(pareto_takes, cases(300, rooted, "mast", False)):
        weights = random_weights(case, random)
        assert_solves(fill_fronts, case, weights, case.optima(weights)[0])
    larger = [row for row in middling(rooted, "mast", False) if pareto_takes(row[0])]
    assert {len(case.trees) for case, _, _ in larger} >= {3, 6, 12}  # in one vector and in two
    for number, (case, weights, best) in enumerate(larger):
        assert_solves(fill_fronts, case, weights, best, threads=1 + number % 3)


@four_problems
@both_overlaps
def test_kept_sets_under_a_quorum(rooted, problem, overlapping):
    random = Random(0)
    for case in quorum_cases(60, rooted, problem, overlapping):
        weights = random_weights(case, random)
        assert_solves(grow_kept_sets, case, weights, case.optima(weights)[0])


@both_rootings
@pytest.mark.parametrize("work", [search_clades, grow_kept_sets, fill_fronts])
def test_past_one_word_of_taxa_and_of_trees(work, rooted):
    random = Random(rooted)
    taxa = names(140)
    trees = [random_tree(random, taxa) for _ in range(2)]
    trees += [moved(random, random.choice(trees), random.choice(taxa)) for _ in range(68)]
    case = Case(tuple(trees), rooted, "mast")
    assert_solves(work, case, None, solve(case.newick, rooted=rooted, method="dp").size, threads=2)


@four_problems
def test_the_bound_for_one_root_holds_however_little_effort_it_had(rooted, problem):
    random, n_exact, n_open = Random(0), 0, 0
    for case in cases(120, rooted, problem, True, most_taxa=8):
        weights = random_weights(case, random)
        instance = instance_of(case)
        own = list(map(weights.get, instance.names))
        forest = instance.forest
        search = _native.CladeSearch(forest, own, _native.guide_tree(forest, never), 0)
        for root in [-1] if rooted else random.sample(range(len(own)), min(len(own), 2)):
            others = [taxon for taxon in range(len(own)) if taxon != root]
            best = case.optima(weights, keep=[] if rooted else [instance.names[root]])[0]
            for floor, effort in ((0, 0), (0, 500), (best + 1, ENDLESS), (best - 1, ENDLESS)):
                upper = search.solve(root, others, floor, effort, 1e9, never)[0]
                assert upper >= best, case
                assert effort < ENDLESS or upper <= max(floor, best), case
                n_exact, n_open = n_exact + (upper == best), n_open + (upper > best + 1)
    assert n_exact > 100
    assert n_open > 10


@four_problems
@both_overlaps
@pytest.mark.parametrize("memory", [0, 1e9], ids=["counted", "tabled"])
def test_each_doll_is_the_optimum_of_its_taxa(rooted, problem, overlapping, memory):
    for case in cases(40, rooted, problem, overlapping):
        instance = instance_of(case)
        order = _native.order_by_conflicts(instance.forest, never)
        search = _native.KeptSetSearch(
            instance.forest, [1] * len(order), order, memory, partial(decide_by_sat, never)
        )
        caps = []
        for place in range(len(order)):
            caps.append(search.solve(caps, caps[-1] if caps else 0, never)[0])
            assert caps[-1] == case.optima(exclude=instance.named(order[place + 1 :]))[0], case


def test_quartets_in_trees_too_deep_for_a_byte():
    random = Random(0)
    for _ in range(SCALE):
        ladders = []
        for _ in range(3):
            ladder, *rest = random.sample(names(135), 135)
            for taxon in rest:
                ladder = (ladder, taxon)
            ladders.append(ladder)
        case = Case(tuple(ladders), True, "mast")
        instance = instance_of(case)
        order = list(range(135))
        search = _native.KeptSetSearch(
            instance.forest, [1] * 135, order, 0, partial(decide_by_sat, never)
        )
        caps = []
        for _ in order:
            caps.append(search.solve(caps, caps[-1] if caps else 0, never)[0])
        assert caps[-1] == solve(case.newick, rooted=True, method="dp").size


@pytest.mark.parametrize("n_taxa", [200, 3200], ids=["by linkage", "by neighbours"])
def test_the_guide_halves_the_taxa_along_the_trees(n_taxa):
    random, taxa = Random(0), names(n_taxa)
    halves = taxa[: n_taxa // 2], taxa[n_taxa // 2 :]
    trees = [
        tuple(random_tree(random, random.sample(half, len(half) * 3 // 4)) for half in halves)
        for _ in range(6)
    ]
    instance = instance_of(Case(tuple(trees), True, "mast"))
    guide = _native.guide_tree(instance.forest, never)
    assert guide.is_binary(True)
    assert sorted(guide.taxa()) == list(range(len(instance.names)))
    second = guide.parent.index(0, 2)
    first_half = set(instance.named([taxon for taxon in guide.taxon[:second] if taxon >= 0]))
    assert first_half in [set(half) & set(instance.names) for half in halves]


@four_problems
@pytest.mark.parametrize("method", ["clades", "kept-sets", "parts"])
def test_taxa_to_keep_and_to_exclude(method, rooted, problem, one_process):
    random = Random(0)
    for case in cases(30, rooted, problem, True):
        options = steering(case, random)
        result = solve(case.newick, **case.options, **options, method=method)
        best = case.optima(options.get("weights"), options["keep"], options["exclude"])[0]
        assert result.status == ("infeasible" if best is None else "optimal"), case
        assert best is None or best == (result.weight if "weights" in options else result.size)


def test_the_dp_on_clades_declines_a_quorum():
    case = quorum_cases(60, True, "mast", True)[0]
    with pytest.raises(InputError, match="clades cannot take this instance: it needs every tree"):
        solve(case.newick, **case.options, method="clades")


@pytest.mark.parametrize("method", ["clades", "kept-sets"])
def test_a_method_whose_table_cannot_fit_says_so(method):
    random = Random(0)
    case = Case(tuple(random_tree(random, names(1000), 0.2) for _ in range(3)), True, "mct")
    with pytest.raises(InputError, match=f"{method} cannot take this instance: its table needs"):
        solve(case.newick, **case.options, method=method, memory_limit="50M")
