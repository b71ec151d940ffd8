from functools import cache
from random import Random

import pytest

from satphylo import solve

from definitions import clusters, least_hitting_set, leaves, parse
from samples import both_rootings


def trees_of(done):
    return [parse(line) for line in done.out.splitlines()]


def depth(tree):
    return 0 if isinstance(tree, str) else 1 + max(map(depth, tree))


def test_a_seed_repeats(cli):
    noisy = "generate", "--rogues", 2, "--spr", 1, "--nni", 2, "--collapse", 0.2, "--missing", 0.2
    assert cli(*noisy, "--seed", 1).out == cli(*noisy, "--seed", 1).out != cli(*noisy).out


@pytest.mark.parametrize(
    ("options", "low", "high"),
    [
        ("balanced", 6, 6),
        ("caterpillar", 63, 63),
        ("yule", 7, 16),
        ("uniform", 12, 40),
        ("balanced --degree 4", 3, 3),
    ],
)
def test_shapes(options, low, high, cli):
    (tree,) = trees_of(cli("generate", "--taxa", 64, "--trees", 1, "--shape", *options.split()))
    assert len(leaves(tree)) == 64
    assert low <= depth(tree) <= high


def test_planted_rogues_are_found(cli):
    done = cli("generate", "--taxa", 200, "--trees", 20, "--rogues", 5)
    assert set(solve(done.out).removed) == set(
        done.err.removeprefix("rogues: ").strip().split(", ")
    )


def test_each_kind_of_noise(cli):
    size = "generate", "--taxa", 100, "--trees", 5
    base = clusters(trees_of(cli(*size))[0])
    assert all(len(clusters(tree) - base) == 1 for tree in trees_of(cli(*size, "--nni", 1)))
    assert any(len(clusters(tree) - base) > 1 for tree in trees_of(cli(*size, "--spr", 1)))
    assert all(clusters(tree) < base for tree in trees_of(cli(*size, "--collapse", 0.3)))
    assert all(50 < len(leaves(tree)) < 90 for tree in trees_of(cli(*size, "--missing", 0.3)))
    assert len(set(trees_of(cli(*size, "--independent", "--topologies", 2)))) == 2


@both_rootings
def test_the_hitting_set_gadget_has_the_optimum_of_its_sets(rooted, cli):
    for seed in range(25 if rooted else 8):
        random = Random(seed)
        sets = [random.sample("abcdef", random.randint(2, 4)) for _ in range(random.randint(1, 5))]
        flags = [] if rooted else ["--unrooted"]
        result = solve(
            cli("generate", "hitting-set", "--sets", ",".join(map(" ".join, sets)), *flags).out
        )
        assert (result.rooted, result.status) == (rooted, "optimal")
        assert len(result.removed) == least_hitting_set(sets)


def test_rakes_agree_on_a_longest_common_subsequence(cli):
    for seed in range(30):
        random = Random(seed)
        orders = [random.sample("abcdefghi", 9) for _ in range(random.randint(2, 3))]

        @cache
        def longest_from(symbol, orders=orders):
            later = set.intersection(*(set(order[order.index(symbol) + 1 :]) for order in orders))
            return 1 + max(map(longest_from, later), default=0)

        trees = cli("generate", "rakes", "--sets", ",".join(map(" ".join, orders))).out
        assert solve(trees).size == 1 + max(map(longest_from, orders[0]))
