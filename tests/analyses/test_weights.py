"""Every analysis against exhaustive search, in exact arithmetic, with awkward weights."""

import json
from fractions import Fraction
from random import Random

import pytest

import satphylo
from satphylo import explain, optima, solve, verify
from satphylo._portfolio import rounding

from definitions import write
from samples import assert_valid, both_overlaps, cases, four_problems, names, random_tree

KINDS = {
    "zero": lambda random: random.choice([0, 0, 1, 2]),
    "tied": lambda random: random.choice([2, 2, 4]),
    "fractional": lambda random: random.choice([0, 0.1, 0.2, 0.3, 0.30000000000000004, 1 / 3]),
    "huge": lambda random: random.choice([1e30, 3e30, 1, 2, 0, 1e-20]),
    "nearly equal": lambda random: 10**20 + random.randint(-2, 2),
    "nearly too large": lambda random: 2**56 + random.randrange(2**30),
    "long": lambda random: random.choice([7**40, 7**40 + 1, 3**71, random.getrandbits(120), 0]),
}
every_kind = pytest.mark.parametrize("kind", KINDS)


def weighed(kind, number, *arguments):
    """Yield cases, each with options, its weights as exact numbers, and its other steering."""
    random = Random(kind)
    for case in cases(number, *arguments):
        taxa = random.sample(sorted(case.taxa), len(case.taxa))
        weights = {taxon: KINDS[kind](random) for taxon in taxa}
        n_kept = random.choice([0, 0, 1, 3])
        fixed = {"keep": taxa[:n_kept], "exclude": taxa[n_kept : n_kept + random.randint(0, 1)]}
        exact = {taxon: Fraction(str(weight)) for taxon, weight in weights.items()}
        yield case, {**case.options, **fixed, "weights": weights}, exact, fixed


def shown(weight):
    return int(weight) if weight == int(weight) else float(weight)


@four_problems
@both_overlaps
@every_kind
def test_solve_all_and_taxa(kind, rooted, problem, overlapping):
    for case, options, exact, fixed in weighed(kind, 24, rooted, problem, overlapping):
        weight, best = case.optima(exact, **fixed)
        result = solve(case.newick, **options)
        if weight is None:
            assert result.status == "infeasible"
            continue
        assert_valid(case, result)
        assert (result.status, frozenset(result.kept) in best) == ("optimal", True), (case, options)
        assert result.weight == result.weight_bound == shown(weight)
        assert not any(other > set(result.kept) for other in best), (case, options)
        listed = [sorted(found.kept) for found in optima(case.newick, **options)]
        assert sorted(listed) == sorted(map(sorted, best)), (case, options)
        presence = satphylo.taxa(case.newick, **options)
        always, ever = frozenset.intersection(*best), frozenset.union(*best)
        found = [set(presence.always), set(presence.sometimes), set(presence.never)]
        assert found == [always, ever - always, case.taxa - ever], (case, options)


@four_problems
@both_overlaps
@every_kind
def test_the_costs_of_the_trees(kind, rooted, problem, overlapping):
    for case, options, exact, fixed in weighed(kind, 12, rooted, problem, overlapping):
        weight, _ = case.optima(exact, **fixed)
        for tree in explain(case.newick, **options).trees:
            rest = case.of(*case.trees[: tree.tree - 1], *case.trees[tree.tree :], *case.taxa)
            gain = rest.optima(exact, **fixed)[0] - weight
            assert tree.cost == tree.cost_bound == shown(gain), (case, options)


@four_problems
@both_overlaps
@every_kind
def test_a_certificate_proves_the_weight_and_no_less(
    kind, rooted, problem, overlapping, tmp_path, one_process
):
    path = tmp_path / "proof.json"
    for case, options, exact, fixed in weighed(kind, 6, rooted, problem, overlapping):
        weight, _ = case.optima(exact, **fixed)
        solve(case.newick, **options, certificate=path)
        verdict = verify(None, case.newick, certificate=path, method="maxsat")
        assert verdict.ok, (case, options, verdict.message)
        if weight is not None:
            assert verdict.message.endswith(f"weight {shown(weight)}, so the answer is optimal")
            record = json.loads(path.read_text())
            record.update(upper_bound=record["upper_bound"] - 1, tree=None)
            path.write_text(json.dumps(record))
            assert verify(None, case.newick, certificate=path, method="maxsat").ok is False


@four_problems
@every_kind
@pytest.mark.parametrize("method", ["dp", "search", "fpt", "maxsat", "heuristic", "approx"])
def test_no_method_gives_a_false_bound(method, kind, rooted, problem, monkeypatch, one_process):
    """The gap that rounding leaves is not closed here, so the widened bound itself is tested."""
    monkeypatch.setattr(rounding, "_TAXA_IN_ALL_SOLVES", 0)
    monkeypatch.setattr(rounding, "_FEWEST_SOLVES", 2)
    for case, options, exact, _ in weighed(kind, 6, rooted, problem, False):
        options.update(keep=(), exclude=())
        if method == "dp" and problem == "mct" and len(case.trees) > 3:
            continue
        weight, best = case.optima(exact)
        result = solve(case.newick, **options, method=method)
        assert result.weight == shown(sum(exact[taxon] for taxon in result.kept))
        if result.status == "optimal":
            assert frozenset(result.kept) in best, (case, options)
        else:
            assert result.weight < result.weight_bound >= weight, (case, options)


def beside_many_taxa(n=1000):
    rest = write(random_tree(Random(0), names(n)))
    return f"(((a,b),c),{rest});(((a,c),b),{rest});"


@pytest.mark.parametrize("base", [100_000, 10**11, 10**25])
@pytest.mark.parametrize("light", "abc")
@pytest.mark.parametrize("keep", [(), names(500)], ids=["free", "keep"])
def test_many_taxa_cost_the_weights_no_digits(base, light, keep):
    weights = dict.fromkeys("abc", base + 4) | {light: base + 1}
    result = solve(beside_many_taxa(), weights=weights, keep=keep)
    assert (result.status, result.removed, result.warnings) == ("optimal", [light], [])
    assert result.weight == result.weight_bound == 2 * base + 1008
    assert f"weight    {2 * base + 1008}\n" in result.summary()
    presence = satphylo.taxa(beside_many_taxa(), weights=weights, keep=keep)
    assert (presence.never, presence.sometimes, presence.undecided) == ([light], [], [])


@pytest.mark.parametrize("weigh", [Random.random, lambda random: random.randint(1, 351) / 351])
def test_computed_floats_on_many_taxa_are_proven(weigh):
    random, taxa = Random(0), names(400)
    trees = [write(random_tree(random, taxa)) + ";" for _ in "ab"]
    weights = {taxon: weigh(random) for taxon in taxa}
    result = solve(trees, weights=weights)
    assert (result.status, result.warnings) == ("optimal", [])
    assert result.weight == float(sum(Fraction(str(weights[taxon])) for taxon in result.kept))
    coarse = solve(trees, weights={taxon: round(weight, 9) for taxon, weight in weights.items()})
    assert result.weight == pytest.approx(coarse.weight, abs=1e-6)


def test_ties_that_rounding_hides_are_not_called_optimal():
    random, groups = Random(0), [(f"a{i}", f"b{i}", f"c{i}") for i in range(300)]
    one, other = (
        write(tuple(((a, pair[0]), pair[1]) for a, *rest in groups for pair in [rest[::step]]))
        + ";"
        for step in (1, -1)
    )
    weights = {}
    for group in groups:
        weights |= dict.fromkeys(group, random.getrandbits(100))
    result = solve(one, other, weights=weights, rooted=True)
    assert result.weight == sum(weights.values()) * 2 // 3 < result.weight_bound
    assert result.weight_bound - result.weight < result.weight // 10**14
    assert (result.status, "widened" in result.warnings[0]) == ("feasible", True)
