"""Several leaves of one species, against the definitions."""

from collections import Counter
from pathlib import Path
from random import Random

import pytest

from satphylo import InputError, info, solve, verify
from satphylo._options.options import settle
from satphylo._reading.read import read_instance

from definitions import clusters, cuts, leaves, parse, restrict, write
from samples import SCALE, both_rootings, public, random_tree

PATTERN = "^(.)"


def family(random, fans=0.0):
    """Return a tree whose leaves are a species' letter and a number, and often lie together."""
    groups = []
    for species in "abcdefg"[: random.randint(3, 7)]:
        copies = [f"{species}{i}" for i in range(random.choice([1, 1, 2, 3]))]
        groups += [random_tree(random, copies)] if random.random() < 0.6 else copies
    tree = random_tree(random, groups, fans)
    return tree if random.random() < 0.5 else rerootings(tree)[-1]


def rerootings(tree):
    """Return the tree rooted on each of its edges."""
    found, todo = [], [(child, tree[:i] + tree[i + 1 :]) for i, child in enumerate(tree)]
    for node, rest in todo:
        rest = rest[0] if len(rest) == 1 else rest
        found.append((node, rest))
        if not isinstance(node, str):
            todo += [(child, (*node[:i], *node[i + 1 :], rest)) for i, child in enumerate(node)]
    return found


def together_and_scattered(tree, rooted):
    """Return the first leaf of each species that forms a clade, and the leaves of the others."""
    order = write(tree).replace("(", "").replace(")", "").split(",")
    sides = clusters(tree) | {leaves(tree)}
    sides |= set() if rooted else {leaves(tree) - side for side in sides}
    first, scattered = set(), set()
    for species in {leaf[0] for leaf in order}:
        own = [leaf for leaf in order if leaf[0] == species]
        if len(own) == 1 or frozenset(own) in sides:
            first.add(own[0])
        else:
            scattered.update(own)
    return first, scattered


def shape(tree, rooted):
    """Return what a tree says of its species."""
    species = frozenset(leaf[0] for leaf in leaves(tree))
    sides = {frozenset(leaf[0] for leaf in side) for side in clusters(tree)}
    return species, frozenset(cuts(sides, species | ({"root"} if rooted else set())))


def read(trees, rooted, repeated):
    options = settle({"map_pattern": PATTERN, "rooted": rooted, "repeated": repeated})
    instance = read_instance([write(tree) + ";" for tree in trees], options)
    read_trees = (parse(instance.newick(instance.forest[i])) for i in range(len(instance.forest)))
    return instance, [shape(tree, rooted) for tree in read_trees]


@both_rootings
def test_clades_merge_and_the_others_follow_the_choice(rooted):
    random = Random(0)
    trees = [family(random, random.choice([0, 0.3])) for _ in range(300 * SCALE)]
    judged = [(tree, *together_and_scattered(tree, rooted)) for tree in trees]
    instance, shapes = read(trees, rooted, "drop")
    assert shapes == [shape(restrict(tree, first), rooted) for tree, first, _ in judged if first]
    counts = instance.leaves
    assert counts.n_left_out == sum(len(scattered) for _, _, scattered in judged) > 0
    assert counts.n_merged == sum(len(leaves(tree) - a - b) for tree, a, b in judged) > 0
    assert counts.scattered == Counter(s for *_, b in judged for s in {leaf[0] for leaf in b})
    instance, shapes = read(trees, rooted, "skip")
    assert shapes == [shape(restrict(tree, a), rooted) for tree, a, b in judged if not b]
    assert instance.leaves.n_trees_left_out == len(trees) - len(shapes) > 0


def test_a_family_is_split_as_disco_splits_it():
    """Each line of the file has a random family, and the trees that DISCO 1.4.0 made of it."""
    lines = (Path(__file__).parent / "disco.txt").read_text().splitlines()
    assert len(lines) >= 100
    for tree, *parts in (map(parse, line.split()) for line in lines):
        shapes = read([("x", "y", "z"), tree], False, "split")[1][1:]
        # DISCO keeps the edges by which it has resolved a polytomy, and satphylo does not.
        is_binary = write(tree).count("(") >= write(tree).count(",") - (len(tree) == 3)
        compared = (lambda found: found) if is_binary else (lambda found: found[0])
        theirs = [shape(part, False) for part in parts]
        assert Counter(map(compared, shapes)) == Counter(map(compared, theirs)), tree


def test_a_rooted_family_loses_the_half_with_fewer_species():
    """DISCO 1.4.0 roots this family where it is written, and gives these parts."""
    tree = parse("(((((a,b),(c,d)),((a,e),f)),((a,g),((h,i),j))),(y,z));")
    parts = ["".join(sorted(species)) for species, _ in read([tree], True, "split")[1]]
    assert parts == ["abcdyz", "aghij", "aef"]


def test_the_parts_of_a_family_keep_its_place_and_name():
    text = "one (((a,b),(c,d)),((a,c),(b,d)));"
    conflict = solve(text, repeated="split", keep="a,b,c,d").conflict
    assert [(side.example, side.names) for side in conflict.sides] == [
        ("string 1, tree 1, part 1", ["one/1"]),
        ("string 1, tree 1, part 2", ["one/2"]),
    ]


SCATTERED = "((a,b),(a,c),(d,e));((a,b),c,(d,e));"


def test_with_no_choice_the_error_lists_the_choices():
    for options in ({}, {"map_pattern": PATTERN}):
        with pytest.raises(InputError, match=r"tree 1.*'a'.*repeated=.drop.*exclude.*skip.*split"):
            solve(SCATTERED, **options)
    with pytest.raises(InputError, match="is in this tree twice"):
        solve("((a,a),b,(c,d));")


def test_a_species_that_is_kept_out_of_the_answer():
    result = solve(SCATTERED, repeated="exclude")
    assert (result.removed, result.status, result.leaves.scattered) == (["a"], "optimal", {"a": 1})
    assert "kept out of the answer: a" in result.summary()
    assert not verify("(a,d,e);", SCATTERED, repeated="exclude")
    with pytest.raises(InputError, match='which repeated="exclude" keeps out'):
        solve(SCATTERED, repeated="exclude", keep="a")


def test_nothing_goes_in_silence():
    result = solve("((a,b),(a,c),(d,e));", repeated="drop")
    assert result.to_dict()["leaves"]["lost"] == ["a"]
    assert result.warnings == ['repeated="drop" leaves 1 species in no tree: a']
    with pytest.raises(InputError, match='repeated="skip" leaves none of the 1 tree'):
        solve("((a,b),(a,c),(d,e));", repeated="skip")


def test_weak_edges_do_not_keep_leaves_apart():
    text = "(((a,b)10,a)90,c,(d,e)90);"
    assert info(text).leaves.scattered == {"a": 1}
    result = solve(text, repeated="drop", collapse_support=50)
    assert (result.tree, result.leaves.n_merged) == ("((a,b),c,(d,e));", 1)


def test_an_edge_is_weak_only_if_all_its_parts_were():
    text = "((((a,b)90,x)10,c)10,(x,d)90,e,f);"
    assert solve(text, repeated="drop", collapse_support=50).tree == "((a,b),c,d,e,f);"


def test_the_public_samples_and_families():
    pattern = "([A-Z][a-z]+_[a-z]{3,})"
    samples = info(public("data/uncarina-samples.nwk"), map_pattern=pattern, repeated="drop")
    assert (samples.leaves.n_names, samples.n_taxa, samples.n_trees) == (23, 17, 512)
    families = info(public("data/yeast-families.nwk"), repeated="split")
    assert (families.leaves.n_trees_repeating, families.n_taxa) == (2236, 16)
