"""Rooting on an outgroup of one taxon or several, against the definition."""

from itertools import combinations
from random import Random

import pytest

from satphylo import InputError, check, solve, verify

from definitions import clusters, leaves, parse, same_tree, splits, write
from samples import SCALE, names, random_tree


def possible_sides(tree):
    """Return one side of every root: of each edge, and of each way to divide a polytomy."""
    taxa, sides = leaves(tree), set()
    for cluster in clusters(tree):
        inside = [side for side in clusters(tree) if side < cluster]
        arms = [side for side in inside if not any(side < other for other in inside)]
        for size in range(1, len(arms) + 1):
            sides.update(frozenset().union(*some) for some in combinations(arms, size))
    return (sides | {taxa - side for side in sides}) - {taxa, frozenset()}


def test_the_root_leaves_the_fewest_taxa_on_the_wrong_side():
    random, n_scattered = Random(0), 0
    for _ in range(400 * SCALE):
        tree = random_tree(random, names(random.randint(3, 9)), random.choice([0, 0.4]))
        taxa = sorted(leaves(tree))
        outgroup = random.sample(taxa, random.randint(1, len(taxa) - 1))
        verdict = check(write(tree) + ";", outgroup=outgroup)
        rooted = parse(verdict.tree)
        fewest = min(len(side ^ set(outgroup)) for side in possible_sides(tree))
        assert min(len(leaves(half) ^ set(outgroup)) for half in rooted) == fewest, (tree, outgroup)
        assert len(rooted) == 2 and splits(tree, False) <= splits(rooted, False)
        assert len(splits(rooted, False) - splits(tree, False)) <= 1
        assert ["is no clade in 1 tree" in text for text in verdict.warnings] == [True] * (
            fewest > 0
        )
        n_scattered += fewest > 0
    assert 100 < n_scattered / SCALE < 300


def test_each_tree_is_rooted_on_the_taxa_that_it_holds(cli, tmp_path):
    (tmp_path / "genes").write_text("(a,b,(c,(o,p)));(a,(b,(c,o)));(p,c,(a,b));")
    (tmp_path / "out.txt").write_text("o\np\n")
    for outgroup in ("o,p", "p o", "out.txt"):
        done = cli("solve", "genes", "--outgroup", outgroup, "--certificate=proof", "--json")
        assert same_tree(parse(done.json["tree"]), parse("((o,p),(c,(a,b)))"), rooted=True)
        assert (done.json["rooted"], done.json["warnings"]) == (True, [])
    assert "this is an input" in cli("solve", "genes", "--outgroup=out.txt", "-o", "out.txt").err
    (tmp_path / "out.txt").unlink()
    assert verify(None, "genes", certificate="proof").question.reading == {"--outgroup": ["o", "p"]}


def test_a_tie_goes_to_the_taxon_that_is_named_first():
    for outgroup in ("op", "po"):
        tree = parse(check("((o,a),b,((p,c),d));", outgroup=list(outgroup)).tree)
        assert outgroup[0] in tree


def test_a_name_with_a_comma_is_one_taxon():
    assert "'a,b'" in check("('a,b',a,(b,c));", outgroup="a,b").tree.rpartition("),")[2]


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ("(a,b,c);", "tree 2: it holds no taxon of the outgroup; .* with tree_numbers=.1,3"),
        ("(o,p,q);", "tree 2: it holds nothing but the outgroup"),
    ],
)
def test_a_tree_that_cannot_be_rooted_is_an_error(second, message):
    with pytest.raises(InputError, match=message):
        solve(f"((a,b),(o,p),q);{second}(a,b,o);", outgroup="o,p,q")
