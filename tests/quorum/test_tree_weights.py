"""A tree with a weight counts as that tree repeated."""

import json
from fractions import Fraction
from random import Random

import pytest

from satphylo import InputError, check, explain, matrix, rogues, solve, sweep, taxa, verify
from satphylo._options.options import settle
from satphylo._reading.read import read_instance

from definitions import QuorumCase, write
from samples import (
    SCALE,
    assert_valid,
    both_overlaps,
    four_problems,
    moved,
    names,
    quorum_cases,
    random_tree,
)

ONE, OTHER, THIRD = "((a,b),c)", "((a,c),b)", "((b,c),a)"


def weighted(trees, weights):
    return "".join(f"[&W {w}] {tree};\n" for tree, w in zip(trees, weights, strict=True))


def with_copies(case, random, divisor=1):
    """Return the text of the trees with random weights, and the case with the trees repeated."""
    copies = [random.choice([1, 1, 2, 3, 7]) for _ in case.trees]
    repeated = tuple(tree for tree, n in zip(case.trees, copies, strict=True) for _ in range(n))
    text = weighted(map(write, case.trees), [Fraction(n, divisor) for n in copies])
    return text, QuorumCase(repeated, case.rooted, case.problem, case.percent)


@four_problems
@both_overlaps
def test_the_optimum_is_that_of_the_trees_repeated(rooted, problem, overlapping, one_process):
    random, n_changed = Random(0), 0
    for case in quorum_cases(24, rooted, problem, overlapping, most_taxa=6):
        text, repeated = with_copies(case, random, random.choice([1, 3, 100]))
        for method in ("auto", "maxsat", "search", "kept-sets"):
            result = solve(text, **case.options, method=method)
            assert (result.size, result.status) == (repeated.optimum, "optimal"), (method, text)
            assert_valid(repeated, result)
        assert solve(text, **case.options, ignore_tree_weights=True).size == case.optimum
        n_changed += case.optimum != repeated.optimum
    assert n_changed


def test_more_trees_than_a_word_holds(one_process):
    random = Random(0)
    for seed in range(6 * SCALE):
        base = random_tree(random, names(12))
        trees = [
            moved(random, moved(random, base, "t0"), random.choice(names(5))) for _ in range(70)
        ]
        text, repeated = with_copies(QuorumCase(trees, seed % 2 == 0, "mast", 85), random, 7)
        ours, theirs = (solve(given, **repeated.options) for given in (text, repeated.newick))
        assert (ours.size, ours.status) == (theirs.size, "optimal")
        assert verify(ours, repeated.newick, **repeated.options)


@four_problems
def test_the_analyses_and_the_saved_files_count_the_weights(rooted, problem, tmp_path, one_process):
    random = Random(1)
    for case in quorum_cases(10, rooted, problem, True, most_taxa=6):
        text, repeated = with_copies(case, random)
        options, plain = case.options, repeated.newick
        files = {"certificate": tmp_path / "proof", "pruned": tmp_path / "out.nex"}
        result = solve(text, **options, **files, supports="counts")
        assert (result.total_tree_weight or result.n_trees) == len(repeated.trees)
        assert result.dissent == repeated.dissent
        labelled = [
            check(given, **options, exclude=result.removed, supports="percent")
            for given in (text, plain)
        ]
        assert labelled[0].tree == labelled[1].tree
        assert verify(None, text, certificate=files["certificate"]).message.endswith("is optimal")
        for run, field in ((taxa, "always"), (taxa, "never"), (rogues, "ranking")):
            assert getattr(run(text, **options), field) == getattr(run(plain, **options), field)
        assert check(files["pruned"], **options).ok or "leaves out" in str(result.warnings)


SAMPLE = weighted([ONE, OTHER, THIRD], ["0.9", "0.06", "0.04"])


def test_votes_are_totals_of_the_weights():
    result = solve(SAMPLE, quorum=90, supports="counts")
    assert (result.tree, result.dissent) == ("((a,b)0.9/0.1/0,c);", 0.1)
    assert solve(SAMPLE, quorum=90, supports="percent").tree == "((a,b)90,c);"
    assert "the trees count by their weights, which total 1\n" in result.summary()
    assert "weight" not in solve(SAMPLE, ignore_tree_weights=True).summary()
    assert [step.size for step in sweep(SAMPLE, quorums=[100, 95, 91, 90]).steps] == [2, 2, 2, 3]
    assert "trees of weight 0.1 object" in verify(ONE + ";", SAMPLE, quorum=91).message


def test_explain_puts_the_heaviest_shape_first_and_tries_each_weight():
    text = weighted([OTHER, OTHER, THIRD, ONE], ["0.01", "0.05", "0.04", "0.9"])
    found = explain(text, quorum=95, keep="a,b")
    (reason,) = found.reasons
    assert [side.weight for side in reason.conflict.sides] == [0.9, 0.06, 0.04]
    assert (reason.objecting, reason.n_objecting, reason.n_holding) == ([1, 2, 3], 0.1, 1)
    # Only without tree 2 or tree 4 do no more than 0.05 object to some shape.
    assert {tree.tree: tree.cost for tree in found.trees} == {1: 0, 2: 1, 3: 0, 4: 1}
    assert explain(text, keep="a,b").reasons[0].objecting == [1, 2, 3]


@pytest.mark.parametrize(
    "form",
    [
        "[&W {weight}] {tree};",
        "[&R] [&w {weight} ] {tree};",
        "[&R &W {weight}] {tree};",
        "[&W={weight}] {tree};",
        "{tree}[{weight}];",
        "{tree}:0.0\n[{weight}] ;",
        "{tree}[&W {weight}];",
        "#NEXUS\nbegin trees; tree t [p = 0.5, P = 0.5] = [&W {weight}] {tree}; end;\n",
    ],
)
def test_each_way_to_write_a_weight(form):
    text = form.format(weight="0.7500", tree=ONE) + form.format(weight="0.25", tree=OTHER)
    results = [solve(text, quorum=quorum) for quorum in (75, 75.001)]
    assert ([result.size for result in results], results[0].warnings) == ([3, 2], [])


@pytest.mark.parametrize(
    "text", ["((a,b):1[0.9],c):0[0.5];", f"{ONE}[-1234.5];", f"[&W 1] {ONE};", f"{ONE}\n[2] {ONE};"]
)
def test_what_is_no_weight(text):
    assert solve(text).total_tree_weight is None


@pytest.mark.parametrize(
    ("files", "options", "warning"),
    [
        (
            [weighted([ONE, OTHER], [1, "0.000"])],
            {},
            "left out 1 tree of weight 0: string 1, tree 2",
        ),
        ([SAMPLE, ONE + ";"], {}, "string 1 have weights, while each of string 2 weighs 1"),
        ([SAMPLE], {"burnin": 1}, "burnin discards the first trees whatever their weights"),
        ([f"{ONE}[412];"], {}, "the [412] before its ';' was read as its weight"),
    ],
)
def test_doubtful_weights_get_one_warning(files, options, warning):
    (given,) = solve(*files, **options).warnings
    assert warning in given
    assert matrix(*files, **options).warnings == []


@pytest.mark.parametrize("weight", ["-1", "1/0", "heavy", "1e100", "0"])
def test_a_bad_weight_is_refused_unless_weights_are_ignored(weight):
    with pytest.raises(InputError, match=r"string 1, tree 1: .*ignore_tree_weights"):
        solve(weighted([ONE], [weight]))
    assert solve(weighted([ONE], [weight]), ignore_tree_weights=True).size == 3


def test_ties_are_exact_where_the_common_denominator_is_huge():
    """As PAUP* saves a bootstrap: the n best trees of a replicate each weigh 1/n."""
    sizes = [41, 43, 47, 53, 59, 61, 67, 71, 73, 79, 83, 89, 97, 101, 103, 107, 109, 113, 127, 131]
    text = "".join(weighted([OTHER if n > 110 else ONE] * n, [f"1/{n}"] * n) for n in sizes)
    assert read_instance([text], settle({})).tree_weights.are_rounded
    result = solve(text, quorum=85, supports="counts")
    assert (result.tree, result.status) == ("((a,b)17/3/0,c);", "optimal")
    assert solve(text, quorum="85.0000001").size == 2


def test_a_tiny_weight_can_decide():
    for tiny, size in (("0", 3), ("1e-60", 2)):
        text = weighted([ONE, OTHER, THIRD, OTHER], ["0.95", "0.03", "0.02", tiny])
        assert (solve(text, quorum=95).size, bool(verify(ONE + ";", text, quorum=95))) == (
            size,
            size == 3,
        )


def test_what_rounding_would_decide_is_refused():
    weights = [Fraction(1, n) for n in (10**9 + 7, 10**9 + 9, 10**9 + 21)]
    text = weighted([ONE, OTHER, OTHER, THIRD], [3 * sum(weights) - Fraction(1, 10**60), *weights])
    assert not verify(ONE + ";", text, quorum=75)
    with pytest.raises(InputError, match="too many digits to decide this quorum"):
        solve(text, quorum=75)


@pytest.mark.parametrize("name", ["out.nwk", "out.nex"])
def test_pruned_trees_keep_their_weights_exactly(name, tmp_path):
    text = weighted([ONE, OTHER, THIRD, ONE], ["1/3", "0.000125", "12", "1"])
    solve(text, quorum=51, pruned=tmp_path / name)
    before, after = (read_instance([given], settle({})) for given in (text, tmp_path / name))
    assert (vars(after.tree_weights), after.warnings) == (vars(before.tree_weights), [])
    assert name == "out.nex" or all(line[0] == "(" for line in (tmp_path / name).open())


def test_a_certificate_is_for_its_own_weights(tmp_path):
    proof = tmp_path / "proof"
    solve(SAMPLE, quorum=95, certificate=proof)
    assert json.loads(proof.read_text())["format_version"] == 5
    for trees, options in (
        (SAMPLE.replace("0.9", "9"), {}),
        (SAMPLE, {"ignore_tree_weights": True}),
    ):
        assert "other weights" in verify(None, trees, certificate=proof, **options).message
