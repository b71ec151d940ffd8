"""The votes on a given tree's branches, and their rivals."""

import csv
import re
import shutil
import subprocess
from random import Random
from xml.etree import ElementTree

import pytest

from satphylo import support

from definitions import ROOT, clusters, cuts, leaves, parse, restrict, splits, write
from samples import INSTANCES, consensus_cases, four_problems, moved, names, random_tree


def closed_clusters(tree):
    """Yield the taxa below each inner node but the root, in the order of the Newick text."""
    for child in tree:
        if not isinstance(child, str):
            yield from closed_clusters(child)
            yield leaves(child)


def crosses(one, other):
    return bool(one & other and one - other and other - one)


@four_problems
@pytest.mark.parametrize("kind", ["reference", "missing"])
def test_the_votes_and_the_rivals_are_those_of_the_definition(rooted, problem, kind):
    n_rivals = 0
    for case in consensus_cases(40, rooted, problem, kind, most_taxa=12):
        if len(case.taxa) < 4:
            continue
        tree, taxa = restrict(case.reference, case.taxa), case.taxa | frozenset([ROOT] * rooted)
        found = support(
            write(tree) + ";", case.newick, rooted=rooted, problem=problem, supports="none"
        )
        shown = parse(found.tree)
        assert splits(shown, rooted) == splits(tree, rooted)
        weights = case.weights or [1] * len(case.trees)

        for side, branch in zip(closed_clusters(shown), found.branches, strict=True):
            n_for, n_against = case.votes(side, case.taxa)
            votes = branch.n_for, branch.n_against, branch.n_silent
            assert votes == pytest.approx((n_for, n_against, case.total - n_for - n_against))
            (own,), rivals = cuts([side], taxa), [frozenset(branch.rival or ())]
            if kind == "reference":  # Every rival is then a split of some tree.
                others = cuts(set().union(*map(clusters, case.trees)), taxa)
                rivals += [other for other in others if crosses(own, other)]
            against = [i for i in range(len(weights)) if case.vote(i, side, taxa) < 0]
            counts = [sum(weights[i] for i in against if case.vote(i, r, taxa) > 0) for r in rivals]
            assert branch.n_rival == pytest.approx(counts[0]) == max(counts), case
            assert all(crosses(own, rival) for rival in cuts(rivals[:1], taxa))
            n_rivals += branch.rival is not None
    assert n_rivals > 20


def test_trees_with_no_conflict_are_never_against():
    random = Random(0)
    tree = random_tree(random, names(40))
    genes = [write(restrict(tree, set(random.sample(names(40), 25)))) + ";" for _ in range(30)]
    found = support(write(tree) + ";", genes, unrooted=True)
    assert len(found.branches) == 37
    assert {(b.n_against, b.n_rival, b.rival) for b in found.branches} == {(0, 0, None)}


@pytest.mark.skipif(not shutil.which("iqtree2"), reason="IQ-TREE is not installed")
@pytest.mark.parametrize("n_held", [30, 24])
def test_the_counts_are_the_gene_concordance_factors(n_held, tmp_path):
    """IQ-TREE gives a tree a say only if it has taxa in all four subtrees around the branch."""
    random = Random(n_held)
    tree, genes = random_tree(random, names(30)), []
    for _ in range(50):
        gene = tree
        for taxon in random.sample(names(30), 4):
            gene = moved(random, gene, taxon)
        genes.append(write(restrict(gene, set(random.sample(names(30), n_held)))) + ";\n")
    ours = support(write(tree) + ";", genes, unrooted=True, supports="none")
    (tmp_path / "tree").write_text(ours.tree)
    unrooted = (support(gene, gene, unrooted=True, supports="none").tree for gene in genes)
    (tmp_path / "genes").write_text("\n".join(unrooted))
    command = "iqtree2", "-t", "tree", "--gcf", "genes", "--prefix", "run", "-quiet"
    subprocess.run(command, cwd=tmp_path, check=True)
    lines = (tmp_path / "run.cf.stat").read_text().splitlines()
    rows = csv.DictReader((line for line in lines if line[0] != "#"), delimiter="\t")
    by_number = {row["ID"]: row for row in rows}
    numbered, stack, theirs = (tmp_path / "run.cf.branch").read_text(), [set()], {}
    for mark, label in re.findall(r"([(),])([^(),:;]*)", numbered):
        if mark == "(":
            stack.append(set())
        if mark != ")":
            stack[-1].update(filter(None, [label]))
        elif (side := stack.pop()) and label in by_number:
            stack[-1] |= side
            theirs[cuts([frozenset(side)], leaves(tree))] = by_number[label]
    n_equal = 0
    for side, branch in zip(closed_clusters(parse(ours.tree)), ours.branches, strict=True):
        row = theirs[cuts([side], leaves(tree))]
        n_for, n_against = int(row["gCF_N"]), int(row["gN"]) - int(row["gCF_N"])
        assert n_for <= branch.n_for and n_against <= branch.n_against
        assert max(int(row["gDF1_N"]), int(row["gDF2_N"])) <= branch.n_rival
        n_equal += (n_for, n_against) == (branch.n_for, branch.n_against)
    assert n_equal == 27 if n_held == 30 else 0 < n_equal < 27


def test_the_command_writes_the_tree_a_table_and_pies(cli, tmp_path):
    genes = INSTANCES / "wasps-bootstrap.nwk"
    (tmp_path / "tree.nwk").write_text(genes.read_text().splitlines()[0])
    done = cli("support", "tree.nwk", genes, "--table=votes.tsv", "--figure=pies.svg")
    branches = cli("support", "tree.nwk", genes, "--json").json["branches"]
    assert done.status == 0
    assert re.findall(r"\)(\d+)/", done.out) == [str(branch["n_for"]) for branch in branches]
    rows = list(csv.DictReader((tmp_path / "votes.tsv").read_text().splitlines(), delimiter="\t"))
    assert [int(row["n_rival"]) for row in rows] == [branch["n_rival"] for branch in branches]
    words = set(ElementTree.parse(tmp_path / "pies.svg").getroot().itertext())
    assert {"for the commonest rival", branches[0]["first"]} <= words
    assert "name the TREE and then the FILE" in cli("support", "tree.nwk").err
