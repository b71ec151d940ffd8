"""Where the trees attach a taxon, its score, and the list of rogues."""

import csv
import re
from concurrent.futures import CancelledError
from random import Random
from threading import Event

import pytest

from satphylo import _native, rogues, solve
from satphylo._native import Tree

from definitions import Case, ConsensusCase, leaves, parse, restrict, write
from samples import SCALE, both_rootings, collapsed, instance_of, moved, names, public, random_tree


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


def noisy_copies(random, n_taxa, n_trees, wandering, n_moves):
    """Return copies of one tree. Each lacks some taxa, and has some others in random places."""
    taxa, trees = names(n_taxa), []
    base, n_held = random_tree(random, taxa), random.choice([n_taxa, n_taxa * 3 // 4, n_taxa // 3])
    for _ in range(n_trees):
        tree = base
        for taxon in [*wandering, *random.sample(taxa, n_moves)]:
            tree = moved(random, tree, taxon)
        trees.append(restrict(tree, set(random.sample(taxa, n_held))))
    return trees


def as_text(trees):
    return "".join(write(tree) + ";" for tree in trees)


def strays(found):
    return {*found.rogues, *found.spared}


@both_rootings
def test_trees_with_no_conflict_have_no_rogue(rooted):
    random, n_scored = Random(0), 0
    for _ in range(150 * SCALE):
        trees = noisy_copies(random, random.randint(12, 60), random.randint(2, 25), [], 0)
        text = as_text(collapsed(random, tree, random.choice([0, 0.3, 0.8])) for tree in trees)
        found = rogues(text, rooted=rooted, quorum=100)
        assert found.rogues == [], text
        assert all(not row.score and row.n_agreeing == row.n_voting for row in found.ranking)
        n_scored += sum(row.score == 0 for row in found.ranking)
    assert n_scored > 4000 * SCALE


@both_rootings
def test_collapsing_weak_edges_raises_no_score(rooted):
    random, n_lower = Random(1), 0
    for _ in range(100 * SCALE):
        n_taxa, wandering = random.randint(12, 40), names(random.randint(0, 3))
        trees = noisy_copies(random, n_taxa, random.randint(3, 20), wandering, random.randint(0, 4))
        text = as_text(collapsed(random, tree, random.choice([0, 0.2])) for tree in trees)
        text = re.sub(r"\)", lambda _: f"){random.randint(2, 100)}", text)
        before = rogues(text, rooted=rooted)
        after = rogues(text, rooted=rooted, collapse_support=random.choice([5, 30, 70]))
        scores = {row.taxon: row.score for row in before.ranking}
        assert all((row.score or 0) <= (scores[row.taxon] or 0) for row in after.ranking), text
        assert strays(after) <= strays(before)
        n_lower += strays(after) < strays(before)
    assert n_lower > 30 * SCALE


@both_rootings
@pytest.mark.parametrize("chance", [0.1, 0.4, 0.8])
def test_a_polytomy_does_not_blame_a_rogues_neighbours(rooted, chance):
    """These trees come collapsed, so their backbone has to be made from what is left."""
    random, wandering, n_found = Random(2), names(4), 0
    for _ in range(12 * SCALE):
        trees = noisy_copies(random, 60, 60, wandering, 0)
        found = rogues(as_text(collapsed(random, tree, chance) for tree in trees), rooted=rooted)
        assert set(found.rogues) <= set(wandering)
        n_found += len(found.rogues)
    assert n_found > 10 * SCALE or chance > 0.5


@both_rootings
@pytest.mark.parametrize("problem", ["mast", "mct"])
def test_the_list_never_costs_branches(rooted, problem):
    random, n_cut, n_listed = Random(3), 0, 0
    for _ in range(40 * SCALE):
        taxa, trees = names(random.randint(10, 20)), []
        base = random_tree(random, taxa, 0.1)
        chances = {taxon: random.choice([0.3, 0.4, 0.9]) for taxon in taxa[: random.randint(1, 3)]}
        for _ in range(random.randint(5, 12)):
            tree = base
            for taxon, chance in chances.items():
                tree = moved(random, tree, taxon) if random.random() < chance else tree
            trees.append(tree)
        quorum = random.choice([51, 51, 80])
        found = rogues(as_text(trees), rooted=rooted, problem=problem, quorum=quorum)
        counts, most = found.supported_branches, len(taxa) + rooted - 3
        assert [own.quorum for own in counts] == ([50, 70, 95] if quorum == 51 else [80, 95])
        for own in counts:
            case = ConsensusCase(
                tuple(trees), rooted, problem, None if own.quorum == 50 else own.quorum
            )
            assert own.before == case.score("branches", taxa)
            assert own.after == case.score("branches", set(taxa) - set(found.rogues))
            assert own.after >= own.before or own.before == most, trees
        assert [row.taxon for row in found.ranking if row.is_rogue] == found.rogues
        n_cut, n_listed = n_cut + bool(found.spared), n_listed + bool(found.rogues)
    assert min(n_cut, n_listed) >= 2 * SCALE


def test_a_taxon_that_strays_in_a_minority_is_judged_at_the_higher_quorums():
    found = rogues(ladder(2) * 14 + ladder(10) * 6, unrooted=True)
    assert found.rogues == ["x"]
    assert "10 before and 9 after, by the majority rule" in found.summary()
    assert "2 before and 9 after, at 95%" in found.summary()


def test_trees_that_lack_taxa_have_no_branches_to_count():
    found = rogues("".join(map(ladder, range(2, 11))) + "(t0,t1,(t2,t3));", unrooted=True)
    assert (found.rogues, found.supported_branches) == (["x"], [])
    assert "consensus --reference" in found.summary()


def test_a_rogue_is_found_where_no_other_tree_holds_its_neighbours(cli):
    options = "--taxa=200", "--trees=20", "--rogues=10", "--missing=0.7", "--unrooted"
    planted = set(cli("generate", *options, "-o", "trees.nwk").err[7:].replace(",", "").split())
    assert len(planted.intersection(rogues("trees.nwk").rogues)) >= 9


def test_the_public_trees():
    assert {row.score for row in rogues(public("data/dcm-1000.nwk")).ranking} == {0}
    genes = public("data/magnoliids-genes.nwk")
    in_full, firm = rogues(genes), rogues(genes, collapse_support=70, problem="mct")
    assert set(firm.rogues) < set(in_full.rogues)
    pruned_by_authors = {"P_011589", "P_011607", "P_011701", "P_011709", "P_011719"}
    assert pruned_by_authors <= set(in_full.rogues)
    counts = rogues(public("data/west-nile.nwk"), unrooted=True).supported_branches
    assert (counts[-1].quorum, counts[-1].before) == (95, 342)
    assert all(own.after >= own.before for own in counts)


@pytest.mark.parametrize(
    "name", ["x", "x\ty", "\tx", "=1+1", "-x", "#x", "'x", "x, y", 'x "y"', "taxon", "x;=y"]
)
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
