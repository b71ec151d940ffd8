"""The command consensus: its tree against DendroPy's, its files, its errors, and when it stops."""

import re
from pathlib import Path
from random import Random
from xml.etree import ElementTree

import dendropy
import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

from satphylo import InputError, consensus
from satphylo._analyses.consensus import ask_consensus, read_with_reference
from satphylo._portfolio.consensus import ConsensusWork
from satphylo._system.deadline import Deadline

from definitions import leaves, parse, same_tree, splits, write
from samples import (
    FOREVER,
    INSTANCES,
    both_rootings,
    consensus_cases,
    four_problems,
    moved,
    names,
    public,
    random_tree,
    three_kinds,
)

WASPS = INSTANCES / "wasps-bootstrap.nwk"


@both_rootings
@pytest.mark.parametrize("quorum", [None, 70, 95])
def test_the_tree_is_the_consensus_that_dendropy_makes_of_the_pruned_trees(
    rooted, quorum, tmp_path
):
    pruned = tmp_path / "pruned.nwk"
    result = consensus(WASPS, rooted=rooted, quorum=quorum, pruned=pruned, method="heuristic")
    rooting = "force-rooted" if rooted else "force-unrooted"
    options = {"schema": "newick", "rooting": rooting, "preserve_underscores": True}
    trees = dendropy.TreeList.get(path=pruned, **options)
    theirs = trees.consensus(min_freq=((quorum or 51) - 0.5) / 100)
    ours = dendropy.Tree.get(data=result.tree, taxon_namespace=trees.taxon_namespace, **options)
    assert dendropy.calculate.treecompare.symmetric_difference(ours, theirs) == 0
    inner = list(theirs.postorder_internal_node_iter(exclude_seed_node=True))
    assert sorted(round(100 * node.support) for node in inner) == sorted(
        int(label) for label in re.findall(r"\)(\d+)", result.tree)
    )
    assert len(inner) == result.value >= result.value_before


@both_rootings
@pytest.mark.parametrize("score", ["branches", "support", "information"])
def test_trees_with_no_conflict_lose_no_taxon(rooted, score):
    tree = random_tree(Random(0), names(90))
    result = consensus((write(tree) + ";") * 5, rooted=rooted, score=score, supports="none")
    assert (result.status, result.removed, result.value) == ("optimal", [], result.value_before)
    assert same_tree(parse(result.tree), tree, rooted)


@pytest.mark.parametrize("method", ["auto", "maxsat", "cpsat"])
def test_planted_rogues_are_removed_with_proof(method):
    random, trees = Random(0), []
    base, rogues = random_tree(random, names(80)), names(4)
    for _ in range(40):
        tree = base
        for taxon in rogues:
            tree = moved(random, tree, taxon)
        trees.append(write(tree) + ";")
    result = consensus(trees, unrooted=True, quorum=95, method=method, time_limit=FOREVER)
    assert (result.status, result.value, sorted(result.removed)) == ("optimal", 73, rogues)
    assert [event.value for event in result.history] == sorted(e.value for e in result.history)


def test_weights_too_fine_for_the_kernels_give_no_false_branch():
    third = "0." + "3" * 25
    trees = f"[&W {third}] ((a,b),c,d);[&W {third}1] ((a,c),b,d);"
    result = consensus(trees, supports="none")
    assert splits(parse(result.tree), False) <= splits(parse("((a,c),b,d)"), False)
    assert result.value <= 1 <= result.value_bound


def test_the_files_beside_the_tree(cli, tmp_path):
    files = "--figure=tree.svg", "--report=report.html", "--pruned=pruned.nwk"
    done = cli("consensus", WASPS, "--quorum=90", *files, "--json", f"--time-limit={FOREVER}")
    result = done.json
    assert (done.status, result["status"], result["value_bound"]) == (0, "optimal", result["value"])
    assert result["value_before"] < result["value"] == len(result["branches"])
    pruned = map(parse, (tmp_path / "pruned.nwk").read_text().splitlines())
    assert set(map(leaves, pruned)) == {frozenset(result["kept"])}
    words = set(ElementTree.parse(tmp_path / "tree.svg").getroot().itertext())
    assert words >= {*result["kept"], *result["removed"]}
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(f"<td>{', '.join(own['taxa'])}</td>" in report for own in result["removals"])
    summary = cli("consensus", WASPS, "--quorum=90", f"--time-limit={FOREVER}").err
    assert f"{result['value_before']} before, {result['value']} after" in summary
    assert "what it hid" in summary


def test_a_cost_or_a_limit_keeps_more_taxa():
    def removed(**options):
        return len(consensus(WASPS, quorum=90, time_limit=FOREVER, **options).removed)

    assert removed() > removed(max_removed=1) == 1
    assert removed(removal_cost=100) == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--score=best", "invalid choice"),
        ("--quorum=50", "--quorum must be"),
        ("--min-share=120%", "--min-share must be"),
        ("--removal-cost=-1", "--removal-cost must be"),
        ("--removal-cost=nan", "--removal-cost must be"),
        ("--max-removed=-1", "--max-removed must be"),
        ("--max-removed=0 --exclude=Ibalia", "counts the excluded taxa too"),
        ("--method=dp", "its methods are auto, maxsat"),
        ("--method=maxsat --score=support", "it counts branches"),
        ("--reference=none.nwk", "none.nwk"),
        ("--figure=tree.doc", "--figure"),
    ],
)
def test_bad_options_get_one_error(flags, message, cli):
    done = cli("consensus", WASPS, *flags.split())
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err


def test_trees_that_lack_taxa_are_sent_to_a_reference():
    with pytest.raises(InputError, match=r"tree 2: it lacks e, .* needs a reference"):
        consensus("((a,b),c,(d,e));((a,b),c,d);")
    assert consensus("((a,b),c,(d,e));((a,b),c,d);", exclude=["e"]).value == 1


def test_the_work_stops_once_neither_the_answer_nor_the_bound_makes_headway():
    now = 0.0

    def run_with(limit):
        with read_with_reference([WASPS], {}, None) as job:
            job.context.deadline = Deadline(limit, clock=lambda: now)
            return ConsensusWork(job, ask_consensus("branches", 90, 10, 0, None)).run

    patient, run = run_with(600), run_with(None)
    best = run.best
    for step in range(1, 4):
        now += 3
        best.offer_value(best.kept, best.value + (step < 3))
        assert not run.stop()
    for gap in (1000, 500, 250, 120):
        best.bound(best.weight + gap)
        assert not run.stop()
        now += 3
    best.bound(best.weight + 119)
    now += 2
    assert run.stop() and run.has_lost_patience
    assert not patient.stop()


def test_maxsat_gives_up_on_clauses_that_outgrow_the_memory(one_process):
    random = Random(0)
    trees = [write(random_tree(random, names(1500))) + ";" for _ in range(2)]
    with pytest.raises(
        InputError, match="maxsat cannot take this instance: its clauses have grown"
    ):
        consensus(trees, method="maxsat", memory_limit="150M", threads=2, time_limit=FOREVER)


def test_a_run_that_stalls_says_how_to_ask_for_more(monkeypatch):
    monkeypatch.setattr("satphylo._state.consensus._PATIENCE", 0.01)
    random = Random(0)
    trees = [write(random_tree(random, names(100))) + ";" for _ in range(30)]
    result = consensus(trees, score="information")
    assert (result.status, result.has_stalled) == ("feasible", True)
    assert "give a --time-limit" in result.summary()


@four_problems
@three_kinds
def test_another_solver_finds_the_optimum_in_the_export(rooted, problem, kind, cli, one_process):
    for case in consensus_cases(8, rooted, problem, kind)[1:]:
        flags = [f"--problem={problem}", "--rooted" if rooted else "--unrooted"]
        flags += [f"--min-share={case.min_share}%"] + [f"--quorum={case.percent}"] * bool(
            case.percent
        )
        Path("trees").write_text(case.newick)
        if case.reference is not None:
            Path("reference").write_text(case.options["reference"])
            flags.append("--reference=reference")
        done = cli("encode", "trees", "--consensus", *flags, f"--time-limit={FOREVER}")
        assert "enough to bound the optimum exactly" in done.err
        formula = WCNF(from_string=done.out)
        with RC2(formula) as solver:
            solver.compute()
            assert divmod(sum(formula.wght) - solver.cost, len(case.taxa) + 1) == case.best(
                "branches"
            )


def test_bench_compares_the_methods(cli):
    done = cli(
        "bench", WASPS, "--consensus", "--quorum=90", "--methods=auto,maxsat,heuristic", "--json"
    )
    value = consensus(WASPS, quorum=90, time_limit=FOREVER).value
    auto, maxsat, heuristic = done.json["runs"]
    assert (
        (auto["value"], auto["status"]) == (maxsat["value"], maxsat["status"]) == (value, "optimal")
    )
    assert heuristic["value"] <= value <= heuristic["bound"]


@pytest.mark.parametrize(
    ("name", "quorum", "figures"),
    [("primates-parsimony", 100, (84, 116, 148)), ("posterior-567", 70, (470, 486, 558))],
)
def test_the_public_optima(name, quorum, figures):
    result = consensus(public(f"data/{name}.nwk"), unrooted=True, quorum=quorum, time_limit=FOREVER)
    assert (result.status, result.value_before, result.value, result.size) == ("optimal", *figures)


@pytest.mark.parametrize(("name", "bits"), [("bootstrap-150", 2088.05), ("posterior-150", 3486.18)])
def test_the_information_is_what_treedist_gives(name, bits):
    result = consensus(
        public(f"data/{name}.nwk"), unrooted=True, score="information", max_removed=0
    )
    assert result.value == pytest.approx(bits, abs=0.005)
