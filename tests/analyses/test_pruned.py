"""The input trees on the kept taxa, against DendroPy."""

import re
from random import Random

import dendropy
import pytest

from satphylo import check, matrix, rogues, solve

from samples import INSTANCES, both_overlaps, both_rootings, cases


def load(path, schema, rooted, taxa):
    rooting = "force-rooted" if rooted else "force-unrooted"
    return dendropy.TreeList.get(
        path=path, schema=schema, rooting=rooting, taxon_namespace=taxa, preserve_underscores=True
    )


def edges(tree):
    """Return the length of each edge below the root, by the taxa that it parts."""
    everything, found = frozenset(leaf.taxon.label for leaf in tree.leaf_node_iter()), {}
    for node in tree.nodes()[1:]:
        side = frozenset(leaf.taxon.label for leaf in node.leaf_iter())
        key = side if tree.is_rooted else frozenset([side, everything - side])
        if side != everything:
            found[key] = found.get(key, 0) + node.edge.length
    return found


@both_rootings
@both_overlaps
@pytest.mark.parametrize("schema", ["newick", "nexus"])
def test_they_are_dendropys(rooted, overlapping, schema, tmp_path):
    random, n_compared = Random(0), 0
    source, pruned = tmp_path / "in.nwk", tmp_path / f"out.{schema}"
    for case in cases(40, rooted, "mast", overlapping):
        text = re.sub("(?=[,)])", lambda _: f":{random.uniform(0, 2):.4f}", case.newick)
        source.write_text(text)
        kept = solve(source, **case.options, pruned=pruned).kept
        taxa = dendropy.TaxonNamespace()
        expected = [
            tree.extract_tree_with_taxa_labels(kept)
            for tree in load(source, "newick", rooted, taxa)
            if any(leaf.taxon.label in kept for leaf in tree.leaf_node_iter())
        ]
        for ours, theirs in zip(load(pruned, schema, rooted, taxa), expected, strict=True):
            assert edges(ours) == pytest.approx(edges(theirs)), text
            n_compared += len(edges(ours))
    assert n_compared > 200


@pytest.mark.parametrize("name", ["pruned.nwk", "pruned.nex"])
def test_they_keep_their_names_supports_and_rooting(name, tmp_path):
    study, pruned = INSTANCES / "study", tmp_path / name
    options = {"collapse_support": 70, "problem": "mct", "quorum": 90}
    mapping = {"map": study / "samples.csv", "repeated": "drop"}
    result = solve(study / "genes", **mapping, **options, pruned=pruned, pruned_names=True)
    verdict = check(pruned, **options)
    assert (verdict.ok, verdict.rooted, verdict.n_taxa) == (True, False, result.size)
    assert not check(pruned, quorum=90)
    assert matrix(pruned).row_names == [f"gene{number:02}" for number in range(1, 31)]


@pytest.mark.parametrize("name", ["pruned.nwk", "pruned.nex"])
def test_odd_names_of_trees_and_taxa(name, tmp_path):
    solve("'it''s (1); x' (('1',end),'a b',c);", pruned=tmp_path / name, pruned_names=True)
    assert matrix(tmp_path / name).row_names == ["it's (1); x"]
    assert solve(tmp_path / name).kept == ["1", "end", "a b", "c"]


def test_a_path_gets_its_total_length_and_best_support(tmp_path):
    pruned = tmp_path / "pruned.nwk"
    solve("[&R] ((((a:1,b:1)60:1,x:1)80:2,c:1)50:1,y:9);", exclude="x,y", pruned=pruned)
    assert pruned.read_text() == "((a:1,b:1)80:3,c:1);\n"
    solve("((a:1,b:2)70:3,x:1,(c:1,d:1)90:4);", exclude="x", pruned=pruned)
    assert pruned.read_text() == "(a:1,b:2,(c:1,d:1)90:7);\n"


@pytest.mark.parametrize(
    ("text", "options", "newick", "in_nexus"),
    [
        ("[&R] ((a,b),(c,x));", {}, "((a,b),c);", "[&R] (("),
        ("[&U] ((a,b),(c,(d,x)));", {}, "(a,b,(c,d));", "[&U] (1"),
        ("COI (a,b,(c,x));", {}, "(a,b,c);", "COI = (1"),
        ("((a,b,c),x);", {}, "[&R] (a,b,c);", "[&R] (1"),
        ("[&R] (a,b,(c,x));", {"unrooted": True}, "(a,b,c);", "[&U] (1"),
        ("((a,b),(c,d),x);", {"outgroup": "a"}, "(a,b,(c,d));", "= (1"),
    ],
)
def test_newick_has_a_comment_only_where_the_shape_would_mislead(
    text, options, newick, in_nexus, tmp_path
):
    for name in ("out.nwk", "out.nex"):
        result = solve(text, **options, exclude="x", pruned=tmp_path / name)
        assert check(tmp_path / name).rooted == (result.rooted and "outgroup" not in options)
    assert (tmp_path / "out.nwk").read_text() == newick + "\n"
    assert in_nexus in (tmp_path / "out.nex").read_text()


def test_other_libraries_read_them(tmp_path):
    genes = tmp_path / "genes.nex"
    genes.write_text(
        "#NEXUS\nbegin trees; tree COI = [&U] (('12_5#1':1,b:1)90:1,(c:1,d:1):1); end;"
    )
    solve(genes, pruned=tmp_path / "out.nwk")
    text = (tmp_path / "out.nwk").read_text()
    assert text == "(12_5#1:1,b:1,(c:1,d:1)90:2);\n"
    assert pytest.importorskip("ete3").Tree(text).get_leaf_names() == ["12_5#1", "b", "c", "d"]


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("12_5#1", "12_5#1"),
        ("'12_5#1'", "12_5#1"),
        ("lane=3", "lane=3"),
        ("'lane=3'", "'lane=3'"),  # DendroPy cannot read it bare.
        ("'#H1'", "'#H1'"),
        ("'a#0.5'", "'a#0.5'"),
        ("'a #1'", "'a #1'"),
        ("[Mus]_x", "'[Mus]_x'"),
    ],
)
def test_a_name_has_quotes_only_where_it_needs_them(name, written, tmp_path):
    result = solve(f"(({name},b),c);", pruned=tmp_path / "out.nwk")
    assert result.tree + "\n" == (tmp_path / "out.nwk").read_text() == f"(({written},b),c);\n"
    assert solve(result.tree).kept == solve(result.nexus()).kept == result.kept


def test_what_cannot_be_written_is_reported(tmp_path):
    pruned = tmp_path / "pruned.nwk"
    result = solve("((a,b),c);((a,c),b);", keep="a,b,c", pruned=pruned)
    assert (pruned.exists(), "there is no answer" in result.warnings[0]) == (False, True)
    found = rogues("((a,b),(c,d));\nlone (d,x);", exclude="d,x", pruned=pruned)
    assert found.warnings[-1] == "pruned leaves out 1 tree with no kept taxon: lone"
    assert pruned.read_text() == "((a,b),c);\n"
