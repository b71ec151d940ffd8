"""The quorum as users give it and get it: its spellings, the sweep, supports, and the commands."""

import json
from fractions import Fraction

import dendropy
import numpy as np
import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

from satphylo import InputError, _native, congruence, matrix, published, solve, sweep, verify
from satphylo._options.options import settle
from satphylo._portfolio.job import Job
from satphylo._reading.read import read_instance

from definitions import QuorumCase, parse
from samples import INSTANCES, both_overlaps, four_problems, public, quorum_cases

BOOTSTRAP = INSTANCES / "wasps-bootstrap.nwk"
VOTED = "((a,b),(c,d));" * 7 + "((a,c),(b,d));" * 2 + "(a,b,c,d);"


@pytest.mark.parametrize(
    "quorum", ["70%", "70", "0.7", " 70 % ", ".70", 70, 0.7, 70.0, Fraction(7, 10), np.float32(0.7)]
)
def test_spellings(quorum):
    result = solve(VOTED, quorum=quorum, unrooted=True)
    assert (result.quorum, result.dissent, result.size) == (70, 3, 4)


@pytest.mark.parametrize(
    ("quorum", "n_trees", "dissent"),
    [
        (0.55, 100, 45),
        ("0.56", 100, 44),
        (0.57, 100, 43),
        (95, 19, 0),
        (95, 20, 1),
        (1.0, 9, 0),
        (Fraction(2, 3), 3, 1),
        ("66.67", 3, 0),
        ("50.001", 4, 1),
        (99.9, 1000, 1),
    ],
)
def test_the_dissent_is_exact(quorum, n_trees, dissent):
    """In floating point, 0.55 * 100 and 0.56 * 100 are just above 55 and 56."""
    assert solve("(a,b,c);" * n_trees, quorum=quorum).dissent == dissent


@pytest.mark.parametrize(
    "quorum", ["1", 1, 50, "50%", 0.5, "0.95%", 101, -95, "95,5", "most", True]
)
def test_what_is_ambiguous_or_out_of_range_is_refused(quorum):
    with pytest.raises(InputError, match="quorum"):
        solve(VOTED, quorum=quorum)


def test_a_quorum_that_lets_no_tree_object_gets_a_warning():
    assert solve(VOTED, quorum=95, unrooted=True).warnings[-1] == (
        "quorum changes nothing: it lets none of the 10 trees object"
    )


def test_a_strict_answer_with_few_taxa_points_to_the_quorum():
    assert "--quorum" in solve(BOOTSTRAP).summary().splitlines()[-1]
    assert "hint" not in solve(BOOTSTRAP, quorum=95).summary()
    assert "hint" not in solve(INSTANCES / "wasps-genes.nwk").summary()


@pytest.mark.parametrize(("style", "label"), [("percent", "70"), ("counts", "7/2/1")])
def test_the_tree_carries_the_votes(style, label):
    trees = VOTED.replace("a", "'a)1'")
    result = solve(trees, quorum=70, unrooted=True, problem="mct", supports=style)
    for schema, text in (("newick", result.tree), ("nexus", result.nexus())):
        tree = dendropy.Tree.get(data=text, schema=schema)
        assert [node.label for node in tree.internal_nodes(exclude_seed_node=True)] == [label]
        assert "a)1" in tree.taxon_namespace.labels()
    assert verify(result, trees, quorum=70, unrooted=True, problem="mct")


@four_problems
@both_overlaps
def test_each_step_of_a_sweep_is_optimal(rooted, problem, overlapping):
    asked = [60, 100, 51, 75, 60, 66]
    for i, case in enumerate(quorum_cases(16, rooted, problem, overlapping)):
        taxa = sorted(case.taxa)
        options = [{}, {"keep": taxa[:4]}, {"exclude": taxa[:1], "weights": {taxa[1]: 2.5}}][i % 3]
        found = sweep(case.newick, quorums=asked, rooted=rooted, problem=problem, **options)
        assert [step.quorum for step in found.steps] == asked
        for step in found.steps:
            own = QuorumCase(case.trees, rooted, problem, step.quorum)
            _, best = own.optima(**options)
            assert step.status == ("optimal" if best else "infeasible"), (own, options)
            assert not best or (frozenset(step.kept) in best and own.fits(parse(step.tree)))


def test_a_step_starts_from_its_neighbours(monkeypatch):
    questions, optimise = {}, Job.optimise

    def listening(job, question):
        questions[job.instance.quorum] = question
        return optimise(job, question)

    monkeypatch.setattr(Job, "optimise", listening)
    strict, middle, loose = sweep(BOOTSTRAP, quorums=[100, 80, 51]).steps
    assert (len(questions["80"].start), questions["80"].upper) == (strict.size, loose.size)
    assert strict.size < middle.size < loose.size


def test_the_sweep_command(cli, tmp_path):
    steps = cli("sweep", BOOTSTRAP, "--quorum", "70%,100,0.9", "--json").json["steps"]
    assert [(step["quorum"], step["size"], step["upper_bound"]) for step in steps] == [
        (70, 25, 25),
        (100, 10, 10),
        (90, 16, 16),
    ]
    assert all(verify(step["tree"], BOOTSTRAP, quorum=step["quorum"]) for step in steps)
    done = cli("sweep", BOOTSTRAP, "--plot", "curve.svg")
    assert done.out.splitlines()[-1].split() == ["51%", "49", "29", "29", "optimal"]
    assert "<svg" in (tmp_path / "curve.svg").read_text()
    for arguments in (["--plot", "curve.doc"], ["--quorum", "95,,70"], ["--quorum", "95,40"]):
        assert cli("sweep", BOOTSTRAP, *arguments).status == 2


def test_the_public_sweep():
    steps = sweep(public("data/pythons-bootstrap.nwk"), quorums=[100, 95, 70, 51]).steps
    assert [(step.size, step.status) for step in steps] == [
        (n, "optimal") for n in (10, 17, 21, 29)
    ]


@pytest.mark.parametrize("variant", [[], ["--lazy"], ["--encoding", "plain"]])
def test_an_export_bounds_the_optimum(variant, cli):
    done = cli("encode", BOOTSTRAP, "--quorum", 95, *variant)
    assert "relaxation" in done.err
    with RC2(WCNF(from_string=done.out)) as solver:
        solver.compute()
        assert solver.cost == 32 - 13


def test_the_other_commands(cli, tmp_path):
    cli("solve", BOOTSTRAP, "--quorum", 70, "--report", "page.html", "-o", "answer.nwk")
    page = (tmp_path / "page.html").read_text()
    assert ("30 trees may object" in page, "votes on each branch" in page) == (True, True)
    assert cli("verify", "answer.nwk", BOOTSTRAP, "--quorum", 70).status == 0
    refused = cli("verify", "answer.nwk", BOOTSTRAP, "--quorum", 95)
    assert (refused.status, "and only 5 may" in refused.out) == (1, True)
    cli("bench", BOOTSTRAP, "--quorum", 70, "--methods", "auto,dp")
    rows = map(json.loads, (tmp_path / "bench.jsonl").read_text().splitlines())
    assert [(row["status"], row["value"]) for row in rows] == [("optimal", 25), ("declined", None)]
    test = congruence(BOOTSTRAP, quorum=70, replicates=3)
    assert (test.size, test.quorum, test.p_value) == (25, 70, 0.25)
    assert matrix(VOTED, quorum=60).size == matrix(VOTED).size
    with pytest.raises(InputError, match="take no quorum"):
        published.set_aside(VOTED, quorum=60)


def test_a_certificate_is_for_its_own_quorum(tmp_path):
    solve(VOTED, quorum=Fraction(2, 3), unrooted=True, certificate=tmp_path / "c")
    assert verify(None, VOTED, certificate=tmp_path / "c").ok
    assert (
        "for a quorum of 200/3%"
        in verify(None, VOTED, certificate=tmp_path / "c", quorum=51).message
    )


def test_trees_too_deep_for_a_byte():
    n = 300
    trunk = "(" * n + "{}" + "".join(f",t{i})" for i in range(n)) + ";"
    tops = ["((a,b),c)", "((a,c),b)", "((b,c),a)"]
    trees = [trunk.format(top) for top in tops]
    instance = read_instance(trees, settle({"quorum": 60}))
    pool = _native.Conflicts(instance.forest, [1] * (n + 3), True, 0, lambda *_: None)
    for names, expected in (("a b c", True), ("a b t5", False), ("a b t255", False)):
        groups = [[instance.taxa[name]] for name in names.split()]
        assert pool.holds_under_quorum(groups, lambda: False) == expected
