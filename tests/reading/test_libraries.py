"""Other libraries' trees go in, and what we write goes back into them."""

import io
from random import Random

import dendropy
import networkx as nx
import pytest
from Bio import Phylo

from satphylo import InputError, check, solve
from satphylo._reading.read import read_instance
from satphylo._settings import Settings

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


@pytest.mark.parametrize(
    "load", [from_dendropy, from_biopython, from_ete, from_treeswift, from_skbio]
)
def test_a_tree_object_reads_like_its_text(load):
    for options in ({}, {"collapse_support": 50}, {"branch_lengths": True}):
        assert solve(list(map(load, TREES)), **options).tree == solve(TREES, **options).tree


def test_collections_of_trees():
    text = "\n".join(TREES)
    for trees in (
        dendropy.TreeList.get(data=text, schema="newick"),
        Phylo.parse(io.StringIO(text), "newick"),
        io.StringIO(text),
    ):
        assert solve(trees).removed == ["x"]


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
        instance = read_instance([path], Settings(rooted=False))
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
