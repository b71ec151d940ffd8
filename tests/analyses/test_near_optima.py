"""The analyses in one pass over the DP's table, against asking one question at a time."""

from random import Random

import pytest

from satphylo import explain, taxa
from satphylo._analyses.near_optima import NearOptima
from satphylo._system.deadline import never

from samples import INSTANCES, both_overlaps, both_rootings, cases, four_problems, instance_of


@pytest.fixture
def both_ways(monkeypatch):
    def run(analysis, *trees, **options):
        results = []
        for solves in (1e12, 0):
            monkeypatch.setattr("satphylo._analyses.near_optima._SOLVES", solves)
            results.append(analysis(*trees, **options))
        return results

    return run


@pytest.fixture
def passes(monkeypatch):
    """The passes that were made."""
    made = []
    for name in ("vary", "without_each"):
        real = getattr(NearOptima, name)
        monkeypatch.setattr(NearOptima, name, lambda *a, f=real: made.append(f) or f(*a))
    return made


@both_rootings
@pytest.mark.parametrize(("most_taxa", "n_trees", "fans"), [(14, 2, 0), (16, 4, 0.2), (45, 9, 0)])
def test_one_pass_gives_what_many_solves_do(rooted, most_taxa, n_trees, fans, both_ways, passes):
    random, costs = Random(0), set()
    shape = {"most_taxa": most_taxa, "n_trees": n_trees, "fans": fans}
    for case in cases(10, rooted, "mast", False, **shape)[1:]:
        names = sorted(case.taxa)
        weights = {name: random.randint(1, 3) for name in names}
        steering = random.choice(
            [{}, {}, {"weights": weights}, {"keep": names[:2], "exclude": names[2:4]}]
        )
        for analysis in (taxa, explain):
            quick, slow = both_ways(analysis, case.newick, **case.options, **steering)
            assert quick == slow, case
        costs |= {tree.cost for tree in quick.trees}
    assert len(passes) >= 5
    assert max(costs) > 0


def test_one_pass_on_a_real_sample(both_ways, passes):
    for analysis in (taxa, explain):
        quick, slow = both_ways(analysis, INSTANCES / "wasps-bootstrap.nwk")
        assert quick == slow
    assert len(passes) == 2


@four_problems
@both_overlaps
def test_classes_with_each_taxon_by_restricting(rooted, problem, overlapping):
    random = Random(0)
    for case in cases(100, rooted, problem, overlapping, most_taxa=8, n_trees=9):
        forest = instance_of(case).forest
        order = random.sample(range(forest.n_taxa), forest.n_taxa)
        kept, others = order[: (cut := random.randint(0, 5))], order[cut:]
        expected = [forest.restrict([*kept, taxon]).classes() for taxon in others]
        assert forest.classes_with_each(kept, others, never) == expected, case
