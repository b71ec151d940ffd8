from random import Random

from satphylo import congruence, matrix
from satphylo._analyses.congruence import _replicate
from satphylo._options.options import settle
from satphylo._reading.read import read_instance
from satphylo._system.deadline import never
from satphylo._system.workers import Host, Workers

from definitions import leaves, restrict, write
from samples import INSTANCES, SCALE, both_overlaps, cases, four_problems, names, random_tree


@four_problems
@both_overlaps
def test_each_pair_on_its_shared_taxa(rooted, problem, overlapping):
    for case in cases(25, rooted, problem, overlapping):
        table = matrix(case.newick, **case.options)
        for i, one in enumerate(case.trees):
            for j, other in enumerate(case.trees):
                shared = leaves(one) & leaves(other)
                size = case.of(restrict(one, shared), restrict(other, shared)).optimum
                assert (table.shared[i][j], table.size[i][j]) == (len(shared), size), case
                distance = (len(shared) - size) / len(shared) if len(shared) > 3 - rooted else None
                assert table.distance[i][j] == distance
        against = matrix(case.newick, reference=write(case.trees[-1]) + ";", **case.options)
        assert against.size == [row[-1:] for row in table.size]


def test_many_tiles_and_repeated_topologies():
    path = INSTANCES / "primates-mrbayes.t"
    table = matrix(path)
    assert table.size == matrix(path, reference=path, threads=1).size
    assert table.size == [list(column) for column in zip(*table.size, strict=True)]
    assert min(table.size[0]) < max(table.size[0]) == 12


def test_p_values_hold_their_level_on_unrelated_trees():
    p_values = []
    for seed in range(150 * SCALE):
        random = Random(seed)
        trees = [write(random_tree(random, names(40))) + ";" for _ in "ab"]
        p_values.append(congruence(trees, replicates=19, seed=seed, threads=1).p_value)
    for level in (0.05, 0.1, 0.25, 0.5):
        spread = 2 * (level * (1 - level) / len(p_values)) ** 0.5
        assert sum(p <= level for p in p_values) / len(p_values) <= level + spread
    assert min(p_values) <= 0.1  # The test is not merely silent.


def test_real_genes_are_congruent_whatever_the_workers():
    one, two = (
        congruence(INSTANCES / "wasps-codons.nwk", replicates=49, threads=n) for n in (1, 2)
    )
    assert one.null_sizes == two.null_sizes
    assert congruence(INSTANCES / "wasps-bootstrap.nwk", replicates=49).p_value == 1 / 50


def test_a_replicate_that_times_out_counts_against_significance():
    test = congruence(INSTANCES / "wasps-genes.nwk", replicates=5, time_limit=0)
    assert (test.p_value, test.n_as_large, min(test.null_bounds)) == (1, 5, 32)
    forest = read_instance([INSTANCES / "wasps-genes.nwk"], settle({})).forest
    size, bound = _replicate(Host(never, Workers()), forest, 0, 11, settle({}))
    assert size <= bound < 11
