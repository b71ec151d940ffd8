"""Which trees are used: runs and their burn-in, --trees, and a consensus among its own trees."""

from random import Random

import pytest

from satphylo import InputError, info, matrix, solve, verify

from definitions import splits, write
from samples import SCALE, both_rootings, collapsed, moved, names, random_tree

TREE = "((a,b),c);"


def numbers(*files, **options):
    """Return the numbers, in their files, of the trees that are used."""
    return [int(place.rpartition(" ")[2]) for place in matrix(*files, **options).rows]


def block(*tree_names):
    return "begin trees;\n" + "".join(f"tree {name} = {TREE}\n" for name in tree_names) + "end;\n"


def table(*rows, headings="Iteration\tpsi"):
    return headings + "\n" + "".join(f"{row}\t{TREE}\n" for row in rows)


RUN = block("gen.0", "gen.10", "gen.20", "gen.30")
BY_REPLICATE = "Iteration\tReplicate_ID\tpsi"


@pytest.mark.parametrize(
    ("text", "left"),
    [
        (f"#NEXUS\n{RUN}" * 2, [3, 4, 7, 8]),
        (f"#NEXUS\n{RUN}".removesuffix("end;\n") + f"#NEXUS\n{RUN}", [3, 4, 7, 8]),
        ("#NEXUS\n" + block(*"abcd") + block(*"ef"), [3, 4, 6]),
        ("#NEXUS\n" + block(*(f"STATE_{n}" for n in (0, 5, 10, 15, 0, 5))), [3, 4, 6]),
        (table(0, 1, 2, 3) + table(0, 1), [3, 4, 6]),
        (table(*(f"{n}\t{n // 4}" for n in range(8)), headings=BY_REPLICATE), [3, 4, 7, 8]),
        (table(*(f"{n}\t{n % 2}" for n in range(6)), headings=BY_REPLICATE), [3, 4, 5, 6]),
    ],
)
def test_each_run_has_its_own_burnin(text, left):
    assert numbers(text, burnin="50%") == left
    assert "runs      2, each with its own burn-in" in info(text).summary()


@pytest.mark.parametrize(
    "text",
    [
        "#NEXUS\n" + block(*(f"STATE_{n}" for n in (0, 5, 10, 5, 10, 15))),  # it was resumed
        "#NEXUS\n" + block("B_1.1", "B_1.2", "B_2.1", "B_2.2", "B_3.1", "B_3.2"),  # PAUP*'s ties
        "#NEXUS\n" + block("gene10", "gene11", "gene1", "gene2", "gene3", "gene4"),
        f"#NEXUS\n{block('tree1')}" * 6,
        f"#NEXUS\n{RUN}tree gen.40 = {TREE}\ntree gen.50 = {TREE}",
    ],
)
def test_what_is_one_run(text):
    assert (numbers(text, burnin="50%"), info(text).n_runs) == ([4, 5, 6], None)


def test_a_later_run_has_a_starting_tree_and_a_length_of_its_own():
    text = "#NEXUS\n" + block(*"abcde") + RUN
    assert "MCMC starting tree" in solve(text).warnings[0]
    assert solve(text, burnin=1).warnings == []
    with pytest.raises(InputError, match="run 2: a burn-in of 4 leaves none of its 4 trees"):
        solve(text, burnin=4)


@pytest.mark.parametrize(
    ("options", "left"),
    [
        ({"trees": "1-3,5"}, [1, 2, 3, 5]),
        ({"trees": "5 - 7, 2,2"}, [2, 5, 1, 2]),
        ({"trees": "7-"}, [2, 3]),
        ({"trees": 4}, [4]),
        ({"tree_numbers": range(4, 7)}, [4, 5, 1]),
        ({"trees": "1-7", "burnin": 1}, [2, 3, 4, 5, 2]),
    ],
)
def test_trees_are_chosen_by_their_numbers_through_all_the_files(options, left):
    assert numbers(TREE * 5, TREE * 3, **options) == left


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("0-2", "tree_numbers must be numbers and ranges from 1"),
        ("3-2", "tree_numbers must be"),
        ("1;2", "tree_numbers must be"),
        ("", "tree_numbers must be"),
        ([TREE], "tree_numbers must be"),
        ("2-4", "tree_numbers names tree 4, but the input has only 3 trees"),
        ("1", "only trees that burnin discards"),
    ],
)
def test_bad_numbers(given, message):
    with pytest.raises(InputError, match=message):
        solve(TREE * 3, trees=given, burnin=1)


def test_the_choice_spares_a_reference_and_is_in_a_certificate(cli, tmp_path):
    (tmp_path / "trees").write_text(TREE * 2 + "((a,x),b);((a,c),b);")
    assert len(matrix(tmp_path / "trees", reference=TREE * 2, trees=3).columns) == 2
    done = cli("solve", "trees", "--trees", "1,4", "--certificate=proof", "--json")
    assert (done.json["n_trees"], done.json["n_taxa"], done.json["size"]) == (2, 3, 2)
    assert verify(None, "trees", certificate="proof").question.reading == {"--trees": "1,4"}


@both_rootings
def test_a_tree_with_only_what_the_others_share_gets_a_warning(rooted):
    random, n_warned = Random(0), 0
    for _ in range(200 * SCALE):
        base = random_tree(random, names(8))
        trees = [random.choice([base, moved(random, base, "t0")]) for _ in range(3)]
        place = random.randint(0, 3)
        trees.insert(place, collapsed(random, base, 0.6))
        own, others = splits(trees[place], rooted), trees[:place] + trees[place + 1 :]
        expected = all(own < splits(other, rooted) for other in others)
        warnings = info([write(tree) + ";" for tree in trees], rooted=rooted).warnings
        sign = f"string {place + 1}, tree 1 has only the branches that the 3 other trees all share"
        assert [text.startswith(sign) for text in warnings] == [True] * expected, trees
        n_warned += expected
    assert 40 < n_warned / SCALE < 160


def test_the_advice_leaves_the_consensus_out():
    saved = "(((a,b),c),((d,e),f));(((a,b),c),((d,f),e));((a,b,c),(d,e,f));"
    result = solve(saved, saved)
    (warning,) = result.warnings
    assert warning.endswith('(as may 1 more tree); tree_numbers="1-2,4-5" leaves it out')
    assert (result.size, solve(saved, saved, trees="1-2,4-5").size) == (4, 5)
    assert solve("(((a,b)9,c)9,d);" + "(((a,b)99,c)99,d);" * 2, collapse_support=50).warnings == []


def test_a_majority_consensus_is_known_by_its_name():
    (warning,) = solve("#NEXUS\n" + block("one", "two", "MajRule")).warnings
    assert "tree 3 is named 'MajRule'" in warning
