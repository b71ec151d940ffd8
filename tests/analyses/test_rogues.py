"""Where the trees attach a taxon, its score, and the list of rogues."""

import csv
from concurrent.futures import CancelledError
from random import Random
from threading import Event

import pytest

from satphylo import _native, rogues, solve
from satphylo._native import Tree

from definitions import Case, leaves, parse, restrict, write
from samples import SCALE, both_rootings, collapsed, instance_of, moved, names, random_tree


def grown(tree, node, taxon):
    """Return the native tree with the taxon on the edge above this node."""
    parent = [*tree.parent, tree.parent[node], len(tree.parent)]
    parent[node] = len(tree.parent)
    return Tree(parent, [*tree.taxon, -1, taxon])


@both_rootings
def test_a_tree_allows_exactly_the_places_at_which_it_still_fits(rooted):
    random, n_several = Random(0), 0
    for _ in range(300 * SCALE):
        backbone = random_tree(random, names(random.randint(5, 9)))
        held = {"x", *random.sample(sorted(leaves(backbone)), random.randint(3, 5))}
        tree = collapsed(
            random, restrict(moved(random, backbone, "x"), held), random.choice([0, 0.3])
        )
        instance = instance_of(Case((backbone, tree), rooted, "mct"))
        native, taxon = instance.forest[0], instance.taxa["x"]
        ((n_voting, places),) = _native.attachments(native, instance.forest, [taxon], 1)
        fitting = [
            node
            for node in range(not rooted, len(native.parent))
            if Case((tree,), rooted, "mct").fits(parse(instance.newick(grown(native, node, taxon))))
        ]
        assert (n_voting, sorted(node for node, _ in places)) == (1, fitting), (backbone, tree)
        assert [share for _, share in places] == pytest.approx([1 / len(fitting)] * len(fitting))
        n_several += len(fitting) > 1
    assert n_several > 50


def ladder(place):
    """Return a caterpillar of twelve taxa, with x as the step after that many of them."""
    steps = [*names(12)[:place], "x", *names(12)[place:]]
    tree = steps[0]
    for step in steps[1:]:
        tree = (tree, step)
    return write(tree) + ";"


@both_rootings
@pytest.mark.parametrize("n_home", [3, 30], ids=["out of the backbone", "in it"])
def test_the_score_is_the_mean_distance_from_the_commonest_place(rooted, n_home):
    away = [2, 3, 6, 7, 8, 10]
    found = rogues(ladder(5) * n_home + "".join(map(ladder, away)), rooted=rooted)
    worst = found.ranking[0]
    assert (worst.taxon, worst.n_agreeing, worst.n_voting) == ("x", n_home, n_home + len(away))
    assert worst.score == pytest.approx(sum(abs(place - 5) for place in away) / worst.n_voting)
    assert found.rogues == (["x"] if n_home == 3 else [])


def test_a_higher_quorum_lists_more():
    trees = ladder(5) * 18 + ladder(9) * 2
    assert (rogues(trees).rogues, rogues(trees, quorum=90).rogues) == ([], ["x"])
    assert rogues(ladder(5) * 3, quorum=100).rogues == []


@pytest.mark.parametrize(
    "noise",
    [
        "--nni=8",
        "--nni=8 --unrooted",
        "--nni=4 --spr=1 --unrooted",
        "--nni=4 --missing=0.25 --unrooted",
        "--nni=4 --collapse=0.15",
    ],
)
def test_planted_rogues_are_found(noise, cli):
    for seed in range(3 * SCALE):
        sizes = "--taxa=80", "--trees=60", "--rogues=6", f"--seed={seed}"
        planted = cli("generate", *sizes, *noise.split(), "-o", "trees.nwk").err
        found = rogues("trees.nwk")
        assert set(found.rogues[:6]) == set(planted[7:].replace(",", "").split())
        assert len(found.rogues) <= 7
        assert rogues("trees.nwk", threads=1) == found


def test_taxa_that_wander_together_do_not_vouch_for_each_other():
    random = Random(0)
    base = random_tree(random, names(40))
    trees = [moved(random, base, "x") for _ in range(200)]
    text = "".join(write(tree) + ";" for tree in trees).replace("x", "((p,q),r)")
    assert sorted(rogues(text, unrooted=True).rogues) == ["p", "q", "r"]


@pytest.mark.parametrize("name", ["x", "=1+1", "-x", "#x", "'x", "x, y", 'x "y"', "taxon", "x;=y"])
def test_the_list_is_for_exclude_and_the_table_for_a_spreadsheet(name, cli, tmp_path):
    quoted = "'" + name.replace("'", "''") + "'"
    (tmp_path / "trees.nwk").write_text("".join(map(ladder, range(2, 11))).replace("x", quoted))
    done = cli("rogues", "trees.nwk", "-o", "rogues.txt", "--table=all.tsv", "--pruned=rest.nwk")
    assert (done.status, done.out, "rogues    1\n" in done.err) == (0, "", True)
    assert cli("solve", "trees.nwk", "--exclude=rogues.txt", "--json").json["removed"] == [name]
    assert solve("rest.nwk").kept == names(12)
    for path in ("rogues.txt", "all.tsv"):
        rows = list(csv.reader((tmp_path / path).read_text().splitlines(), delimiter="\t"))
        assert not any(cell.startswith(("=", "-")) for row in rows for cell in row)
    assert [row[-1] for row in rows] == ["is_rogue", "1", *"0" * 12]


@pytest.mark.parametrize("text", ["a;", "(a,b);", "((a,b),c);((a,c),b);", "(a,b,c,d);(e,f,g,h);"])
def test_every_taxon_is_ranked_however_little_the_trees_say(text):
    for rooted in (True, False):
        assert sorted(row.taxon for row in rogues(text, rooted=rooted).ranking) == sorted(
            filter(str.isalpha, set(text))
        )


def test_it_can_be_cancelled():
    random, cancel = Random(0), Event()
    cancel.set()
    with pytest.raises(CancelledError):
        rogues([write(random_tree(random, names(300))) + ";"] * 300, cancel=cancel)
