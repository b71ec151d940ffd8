"""Other libraries' trees go in, and what we write goes back into them."""

import io
import json
import os
import re
import shutil
import subprocess
import sys
from random import Random

import dendropy
import networkx as nx
import numpy as np
import pytest
from Bio import Phylo
from Bio.Nexus import Nexus

from satphylo import InputError, check, congruence, optima, solve, verify
from satphylo._options.options import settle
from satphylo._reading.read import read_instance

from definitions import parse, same_tree, write
from samples import names, public, random_tree

TREES = ["(((a:1,b:2)10:1,x:1)90:1,(c:1,d:1)80:1);", "((a:1,b:1)95:1,((c:1,x:1)99:1,d:1)80:1);"]


def from_ete(text):
    return pytest.importorskip("ete3").Tree(text)


def from_treeswift(text):
    import treeswift

    return treeswift.read_tree_newick(text)


def from_skbio(text):
    import skbio

    return skbio.TreeNode.read([text])


def from_biopython(text):
    return Phylo.read(io.StringIO(text), "newick")


def from_dendropy(text):
    return dendropy.Tree.get(data=text, schema="newick")


def from_cogent3(text):
    import cogent3

    return cogent3.make_tree(text)


def from_toytree(text):
    import toytree

    return toytree.tree(text)


LIBRARIES = [from_dendropy, from_biopython, from_ete, from_treeswift, from_skbio, from_cogent3]
every_library = pytest.mark.parametrize("load", [*LIBRARIES, from_toytree])


@every_library
def test_a_tree_object_reads_like_its_text(load):
    for options in ({}, {"collapse_support": 50}, {"branch_lengths": True}):
        assert solve(list(map(load, TREES)), **options).tree == solve(TREES, **options).tree


@every_library
@pytest.mark.parametrize(
    "text", ["(((a,b),c),(d,e));", "(((a:2,b)1:0.5,c),(d,e)90);", "(((a:1,b:1)0.2:1,c:1):3,d:2);"]
)
def test_a_library_adds_no_supports_or_lengths_of_its_own(load, text):
    if load is from_toytree and ":" in text:  # Its own lengths then cannot be told from the others.
        text = re.sub(r"([(,]\w|\)\d*)(?=[,)])", r"\1:4", text)
    for options in ({"collapse_support": 70}, {"collapse_length": 1}, {"branch_lengths": True}):
        assert check(load(text), **options).tree == check(text, **options).tree


def test_a_copy_of_an_ete_tree_has_none_either():
    for text in ("(((a,b),c),(d,e));", "(((a,b)20,c),(d,e)90);"):
        for options in ({"collapse_support": 70}, {"collapse_length": 1}):
            assert check(from_ete(text).copy(), **options).tree == check(text, **options).tree


def test_a_name_on_an_inner_node_does_not_hide_its_support():
    text = "(((a,b)10,c)90,d);"
    ete, skbio, bio = from_ete(text), from_skbio(text), from_biopython(text)
    skbio.assign_supports()
    for node in (ete.children[0].children[0], skbio.children[0].children[0], bio.clade[0][0]):
        node.name = "Apes"
    annotated = "(((a,b)Apes[&posterior=10],c)[&posterior=90],d);"
    others = [load(annotated) for load in (from_dendropy, from_biopython, from_treeswift)]
    nhx = from_ete("(((a,b)[&&NHX:B=10],c)[&&NHX:B=90],d);".replace("[", ":1["))
    for tree in (ete, skbio, bio, nhx, *others):
        assert check(tree, collapse_support=70).tree == "((a,b,c),d);"


@pytest.mark.parametrize("load", [from_dendropy, from_biopython, from_treeswift, from_skbio])
def test_ancestors_and_hybrids_in_objects(load):
    assert check(load("(((a:1)f:1,b:1):1,c:1);")).n_taxa == 4
    with pytest.raises(InputError, match="this is a network"):
        check(load("((a,(b)#H1),(c,#H1));"))


def test_biopythons_phyloxml_reads_like_its_text():
    leaves = [
        "<taxonomy><scientific_name>Pan paniscus</scientific_name></taxonomy>",
        "<taxonomy><code>HUMAN</code></taxonomy>",
        "<taxonomy><id provider='ncbi'>9593</id></taxonomy>",
        "<sequence><name>actin</name></sequence>",
    ]
    a, b, c, d = (f"<clade>{leaf}</clade>" for leaf in leaves)
    weak = "<confidence type='bootstrap'>10</confidence><confidence type='pp'>99</confidence>"
    for rooted in ("true", "false"):
        text = (
            f"<phyloxml xmlns='http://www.phyloxml.org'><phylogeny rooted='{rooted}'><clade>"
            f"<clade><clade>{weak}{a}{b}</clade>{c}</clade>{d}</clade></phylogeny></phyloxml>"
        )
        tree = Phylo.read(io.StringIO(text), "phyloxml")
        assert solve(tree).kept == ["Pan paniscus", "HUMAN", "9593", "actin"]
        for field in (None, 1, "bootstrap"):
            options = {"collapse_support": 50, "support_field": field}
            assert check(tree, **options).tree == check(text, **options).tree
            assert (check(text, **options).tree == check(text).tree) == (field is None)


def test_biopythons_two_kinds_of_nexus_tree():
    text = "#NEXUS\nbegin trees; tree t = [&R] (('Pan paniscus',b),c); end;"
    for tree in (Phylo.read(io.StringIO(text), "nexus"), Nexus.Nexus(text).trees[0]):
        assert check(tree).tree == "(('Pan paniscus',b),c);"


def test_numpys_numbers_and_arrays(tmp_path):
    options = {
        "seed": np.int64(3),
        "threads": np.uint8(1),
        "time_limit": np.float32(60),
        "collapse_support": np.float32(0.95),
        "burnin": np.int32(0),
        "support_field": np.int64(1),
        "common_taxa": np.False_,
        "rooted": np.True_,
        "keep": np.array(["a", "x"]),
        "exclude": np.array([], dtype=str),
    }
    trees = np.array(["(((a,b)0.95,x)1,c);", "(((a,x)0.95,b)1,c);"])
    result = solve(trees, **options, max_removed=np.int64(1), certificate=tmp_path / "proof")
    assert result.removed == ["b"]
    assert verify(result, trees, certificate=tmp_path / "proof", method="maxsat").ok
    assert len(list(optima(trees, limit=np.int64(2)))) == 2
    json.dumps(congruence(trees, replicates=np.int64(2), seed=np.int64(1)).to_dict())
    weights = dict(zip(np.array(["a", "b"]), np.array([0.5, 3], np.float32), strict=True))
    assert solve(trees, weights=weights).weight == 5
    for bad in ({"seed": np.float64(1)}, {"threads": np.True_}, {"time_limit": np.ones(2)}):
        with pytest.raises(InputError, match="must be a"):
            solve(trees, **bad)


def test_numbers_do_not_depend_on_the_locale(tmp_path):
    """A locale with decimal commas is compiled here, since few machines have one."""
    source = 'LC_NUMERIC\ndecimal_point ","\nthousands_sep ""\ngrouping -1\nEND LC_NUMERIC\n'
    (tmp_path / "source").write_text(source)
    if shutil.which("localedef"):
        command = ["localedef", "-c", "-i", tmp_path / "source", tmp_path / "commas"]
        subprocess.run(command, capture_output=True)
    if not (tmp_path / "commas/LC_NUMERIC").exists():
        pytest.skip("localedef cannot make a locale here")
    code = (
        "import locale, satphylo; locale.setlocale(locale.LC_NUMERIC, 'commas');"
        "print(locale.str(0.5), satphylo.check('((a:0.5,b:1)0.95:0.25,c:1);',"
        "collapse_support=0.9, branch_lengths=True).tree)"
    )
    environment = os.environ | {"LOCPATH": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert printed == "0,5 ((a:0.5,b:1):0.25,c:1);\n"


def test_collections_of_trees():
    text = "\n".join(TREES)
    for trees in (
        dendropy.TreeList.get(data=text, schema="newick"),
        Phylo.parse(io.StringIO(text), "newick"),
        io.StringIO(text),
    ):
        assert solve(trees).removed == ["x"]


def test_cogent3s_halves_of_a_label():
    tree = from_cogent3("(((a,b)10/99,c)10/20,d);")
    assert check(tree, collapse_support=50).tree == "((a,b),c,d);"
    assert check(tree, collapse_support=50, support_field=1).tree == "(a,b,c,d);"


def test_toytrees_collection():
    import toytree

    assert solve(toytree.mtree(TREES)).removed == ["x"]


def tree_sequence(*parents):
    """Each dict gives the parents in one tree. Nodes 0 to 4 are samples, and 4 is an old one."""
    import tskit

    tables = tskit.TableCollection(len(parents))
    for node in range(9):
        tables.nodes.add_row(flags=int(node < 5), time=max(node - 3, 0))
    for place, parent in enumerate(parents):
        for child, above in parent.items():
            tables.edges.add_row(place, place + 1, above, child)
    tables.sort()
    return tables.tree_sequence()


def test_tskits_trees():
    one = {0: 5, 1: 5, 2: 6, 5: 6, 3: 4, 4: 8, 6: 8}
    sequence = tree_sequence(one, one | {1: 6, 2: 5, 7: 8})  # No sample descends from node 7.
    assert check(sequence.first()).tree == "((n4,n3),(n2,(n0,n1)));"
    for trees in (sequence, sequence.trees(), sequence.aslist()):
        result = solve(trees)
        assert (result.n_trees, result.n_taxa, result.size, result.rooted) == (2, 5, 4, True)
    with pytest.raises(InputError, match="is cleared"):
        solve(list(sequence.trees()))
    with pytest.raises(InputError, match="tree 1 of the tree sequence has 4 roots"):
        solve(tree_sequence({0: 5, 1: 5}))


class UnknownTree:
    def __init__(self, *children):
        self.children = children

    def __iter__(self):
        return iter(self.children)


def test_an_object_that_yields_no_tree_is_refused():
    deep = UnknownTree()
    for _ in range(5000):
        deep = UnknownTree(deep, UnknownTree())
    for item in (
        UnknownTree(UnknownTree(), UnknownTree()),
        iter(()),
        [],
        dendropy.TreeList(),
        deep,
    ):
        with pytest.raises(InputError, match=r"yields no tree|not UnknownTree"):
            solve(TREES, item)


def test_a_librarys_default_is_no_mark_of_rooting():
    """These are one unrooted tree, and as rooted ones they would conflict."""
    from Bio.Phylo import Consensus

    texts = ["(a:1,b:1,(c:1,(d:1,e:1):1):1);", "(d:1,e:1,(c:1,(a:1,b:1):1):1);"]
    extracted = [from_treeswift(text).extract_tree_with(set("abcde")) for text in texts]
    summaries = [Consensus.strict_consensus([from_biopython(text)] * 2) for text in texts]
    assert all(tree.is_rooted for tree in extracted) and all(tree.rooted for tree in summaries)
    for trees in (extracted, summaries, [tree.as_phyloxml() for tree in summaries]):
        result = solve(trees)
        assert (result.rooted, result.size, result.warnings) == (False, 5, [])


def test_a_librarys_weights():
    text = "#NEXUS\nbegin trees; tree a = [&W 0.75] ((a,b),c); tree b = [&W 0.25] ((a,c),b); end;"
    for trees in (
        dendropy.TreeList.get(data=text, schema="nexus"),
        dendropy.TreeList.get(data=text, schema="nexus", store_tree_weights=True),
        Phylo.parse(io.StringIO(text), "nexus"),
        Nexus.Nexus(text).trees,
        Phylo.parse(io.StringIO("((a,b)90,c)[0.75];\n((a,c)80,b)[0.25];"), "newick"),
    ):
        result = solve(trees, quorum=75)
        assert (result.size, result.total_tree_weight, result.dissent) == (3, 1, 0.25)
    thirds = dendropy.TreeList.get(
        data="[&W 1/3] (a,b);" * 3, schema="newick", store_tree_weights=True
    )
    assert solve(thirds).total_tree_weight == 1
    assert solve(from_biopython("((a,b),c)100;")).total_tree_weight is None


def test_biopythons_nexml_has_its_supports_on_the_edges():
    saved = io.StringIO()
    Phylo.write(from_biopython("((a:1,b:1)90:1,(c:1,d:1)20:1,e:1);"), saved, "nexml")
    assert check(saved.getvalue(), collapse_support=50).tree == "((a,b),c,d,e);"


def test_networkx_graphs():
    edges = [(0, 1), (0, 2), (1, "a"), (1, "b"), (2, "c"), (2, "d")]
    for graph, rooted in (
        (nx.DiGraph(edges), True),
        (nx.DiGraph(edges).reverse(), True),
        (nx.Graph(edges), False),
    ):
        verdict = check(graph)
        assert verdict.rooted == rooted
        assert same_tree(parse(verdict.tree), parse("((a,b),(c,d))"), rooted)
    with pytest.raises(InputError, match="must be a tree"):
        solve(nx.cycle_graph(4))


def test_something_that_is_no_tree():
    with pytest.raises(InputError, match="not int 3"):
        solve(3)


ODD_NAMES = [
    "12",
    "1",
    "007",
    "1e5",
    "it's",
    "a b",
    "x(1)",
    "p:q;",
    "[&R]",
    "a-b",
    "é",
    "=1+1",
    "end",
    "<b>",
]


def test_names_survive_every_format():
    for seed in range(30):
        random = Random(seed)
        spelt = dict(zip(names(8), random.sample(ODD_NAMES, 8), strict=True))
        text = write(random_tree(random, names(8), 0.3))
        for plain, odd in spelt.items():
            text = text.replace(plain, "'" + odd.replace("'", "''") + "'")
        result = solve(text + ";")
        assert sorted(result.kept) == sorted(spelt.values())
        for schema, written in (("newick", result.tree), ("nexus", result.nexus())):
            assert solve(written).tree == result.tree
            theirs = dendropy.Tree.get(data=written, schema=schema)
            assert [leaf.taxon.label for leaf in theirs.leaf_node_iter()] == result.kept


@pytest.mark.parametrize(
    "options", [{"rooted": True}, {"rooted": False}, {"outgroup": "t0", "keep": "t0"}]
)
def test_branch_lengths_keep_the_first_trees_distances(options):
    def distances(text):
        tree = from_biopython(text)
        return lambda a, b: tree.distance(a, b)

    for seed in range(20):
        random = Random(seed)
        first, second = (write(random_tree(random, names(9))) for _ in "ab")
        first = "".join(f":{random.randint(1, 99)}{c}" if c in ",)" else c for c in first) + ";"
        result = solve(first, second + ";", branch_lengths=True, **options)
        before, after = distances(first), distances(result.tree)
        assert all(before(result.kept[0], b) == after(result.kept[0], b) for b in result.kept)


def split_hashes(parent, leaf_names):
    below = [hash(name.replace(" ", "_")) if name else 0 for name in leaf_names]
    for node in reversed(range(1, len(parent))):
        below[parent[node]] += below[node]
    return {min(side, below[0] - side) for side in below[1:] if side != below[0]}


@pytest.mark.slow
def test_the_public_files_read_as_in_dendropy():
    for path in sorted(public("data").iterdir()):
        if path.suffix in (".md", ".tsv"):
            continue
        schema = {".nwk": "newick", ".xml": "nexml"}.get(path.suffix, "nexus")
        taxa = dendropy.TaxonNamespace(is_case_sensitive=True)
        theirs = dendropy.TreeList.get(
            path=path, schema=schema, taxon_namespace=taxa, case_sensitive_taxon_labels=True
        )
        instance = read_instance([path], settle({"rooted": False}))
        assert len(theirs) == len(instance.forest), path
        for index, tree in enumerate(theirs):
            nodes = {node: i for i, node in enumerate(tree.preorder_node_iter())}
            parent = [nodes.get(node.parent_node, -1) for node in nodes]
            expected = split_hashes(parent, [node.is_leaf() and node.taxon.label for node in nodes])
            ours = instance.forest[index]
            assert (
                split_hashes(ours.parent, [t >= 0 and instance.names[t] for t in ours.taxon])
                == expected
            )
