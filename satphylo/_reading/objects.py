"""The trees of other Python libraries as Newick text. None of those libraries is imported."""

import re
import sys
from collections.abc import Callable
from typing import Any

from satphylo._messages.errors import InputError
from satphylo._reading.linked import Node, as_note, weight_note, write_linked


def _dendropy(tree: Any) -> str:
    def describe(node: Any) -> Node:
        name = node.label if node.taxon is None else node.taxon.label or node.label
        if node.is_leaf():
            return Node((), name, node.edge.length)
        notes = [*node.comments, *node.edge.comments]
        for holder in (node, node.edge):
            if holder.has_annotations:
                notes.append(as_note((note.name, note.value) for note in holder.annotations))
        support = getattr(node, "support", None)  # DendroPy's summaries of a sample set this.
        is_taxon = node.taxon is not None
        return Node(node.child_nodes(), name, node.edge.length, support, notes, is_taxon)

    root = getattr(tree, "seed_node", tree)
    # Unless DendroPy was told to store the weights, each is still a comment.
    comments = [text for text in tree.comments if tree is not root and text[:2].upper() == "&W"]
    notes = [*comments, weight_note(getattr(tree, "weight", None))]
    return write_linked(root, describe, getattr(tree, "is_rooted", None), notes)


def _phyloxml_name(clade: Any) -> object:
    """Return the name that the clade would have if its file were read."""
    ways = [
        *(("taxonomies", field) for field in ("code", "scientific_name")),
        ("sequences", "name"),
        *(("taxonomies", field) for field in ("common_names", "id")),
        *(("sequences", field) for field in ("symbol", "accession")),
    ]
    for kind, field in ways:
        for element in getattr(clade, kind, ()):
            if found := getattr(element, field, None):
                return found[0] if isinstance(found, list) else getattr(found, "value", found)
    return None


def _unquoted(name: object) -> object:
    """Biopython's NEXUS parser leaves the quotes on."""
    if isinstance(name, str) and len(name) > 2 and name[0] == name[-1] == "'":
        return name[1:-1].replace("''", "'")
    return name


def _biopython(tree: Any) -> str:
    def describe(clade: Any) -> Node:
        name = _unquoted(clade.name) or _phyloxml_name(clade)
        if not clade.clades:
            return Node((), name, clade.branch_length)
        several = getattr(clade, "confidences", ())
        support = "/".join(str(one.value) for one in several) or clade.confidence
        notes = [getattr(clade, "comment", None), as_note((c.type, c.value) for c in several)]
        return Node(clade.clades, name, clade.branch_length, support, notes)

    if isinstance(tree.root, int):
        return _biopython_nexus(tree)
    notes = [weight_note(getattr(tree, "weight", None))]
    return write_linked(tree.root, describe, _biopython_mark(tree), notes)


def _biopython_mark(tree: Any) -> bool | None:
    """Each class of tree has a default for `rooted`, so only the other value is a mark."""
    rooted = getattr(tree, "rooted", None)
    if hasattr(tree, "rerootable"):  # PhyloXML's trees are rooted by default.
        return None if rooted else False
    # The base class, which a consensus has, is rooted by default too. The others are not.
    return True if rooted and not type(tree).__module__.endswith("BaseTree") else None


def _biopython_nexus(tree: Any) -> str:
    """A tree of Bio.Nexus, whose nodes are numbers."""

    def describe(number: int) -> Node:
        node = tree.node(number)
        facts = node.data
        name = _unquoted(facts.taxon)
        return Node(node.succ, name, facts.branchlength, facts.support, [facts.comment])

    return write_linked(tree.root, describe, tree.rooted or None, [weight_note(tree.weight)])


def _ete(tree: Any) -> str:
    """Where the text had no support or no length, ETE 3 has 1.0, which is not a measurement."""
    nodes = list(tree.traverse())
    below = nodes[1:]
    supports = [node.support for node in below if node.children and node.support is not None]
    defaults = sys.modules.get("ete3.coretype.tree")
    unset_support, unset_length = (
        getattr(defaults, name, None) for name in ("DEFAULT_SUPPORT", "DEFAULT_DIST")
    )
    # An unset value is the default itself, until the tree is copied or saved. After that it shows
    # only by the other values. A leaf's support is never set, so it tells which is the case.
    is_copy = not any(node.support is unset_support for node in nodes if not node.children)
    no_supports = all(support == 1 for support in supports)
    ones_are_unset = no_supports or (is_copy and max(supports) > 1)
    no_lengths = is_copy and all(node.dist == 1 for node in below)

    def describe(node: Any) -> Node:
        length = None if no_lengths or node.dist is unset_length else node.dist
        if not node.children:
            return Node((), node.name, length)
        support = node.support
        if support is unset_support or (ones_are_unset and support == 1):
            support = None
        if hasattr(node, "props"):
            features = dict(node.props)
        else:
            features = {name: getattr(node, name) for name in node.features}
        others = [pair for pair in features.items() if pair[0] not in ("name", "dist", "support")]
        return Node(node.children, node.name, length, support, [as_note(others)])

    return write_linked(tree, describe, None)


def _treeswift(tree: Any) -> str:
    def describe(node: Any) -> Node:
        notes = [getattr(node, place, None) for place in ("node_params", "edge_params")]
        notes = [as_note(note.items()) if isinstance(note, dict) else note for note in notes]
        return Node(node.children, node.label, node.edge_length, notes=notes)

    # `is_rooted` is no mark: it is false for text without [&R], and true for each tree that
    # TreeSwift makes, as with extract_tree.
    return write_linked(getattr(tree, "root", tree), describe, None)


def _skbio(tree: Any) -> str:
    def describe(node: Any) -> Node:
        return Node(node.children, node.name, node.length, getattr(node, "support", None))

    return write_linked(tree, describe, None)


def _cogent3(tree: Any) -> str:
    def describe(node: Any) -> Node:
        length = getattr(node, "length", None)
        if not node.children:
            return Node((), node.name, length)
        params = dict(node.params)
        support = params.pop("support", getattr(node, "support", None))
        name = node.name if node.name_loaded else None
        # Of the label 95/80 it makes a support and the name 95, or 95.2 if that name is taken.
        if support is not None and (first := re.fullmatch(r"(\d+(?:\.\d+)?)(\.\d+)?", name or "")):
            name, support = None, f"{first[1]}/{support}"
        notes = [*(params.pop("other", None) or ()), as_note(params.items())]
        return Node(node.children, name, length, support, notes)

    return write_linked(tree, describe, None)


def _toytree(tree: Any) -> str:
    """Where the text had no length, toytree has 1.0. If it has no other, there were none."""
    root = getattr(tree, "treenode", tree)
    no_lengths = all(node.dist == 1 for node in root.traverse() if node is not root)

    def describe(node: Any) -> Node:
        length = None if no_lengths else node.dist
        if not node.children:
            return Node((), _unquoted(node.name), length)
        features = [pair for pair in vars(node).items() if not pair[0].startswith("_")]
        return Node(node.children, _unquoted(node.name), length, node.support, [as_note(features)])

    return write_linked(root, describe, None)


def _tskit(tree: Any) -> str:
    """The taxa are the samples, named as in tskit's own Newick: n0, n1 and so on."""
    if tree.index < 0:
        raise InputError(
            "this tree of tskit is cleared, as those of list(ts.trees()) are; give the tree "
            "sequence itself"
        )
    if tree.num_roots != 1:
        raise InputError(
            f"tree {tree.index + 1} of the tree sequence has {tree.num_roots} roots, and not one; "
            "its samples must coalesce"
        )

    def describe(node: int | Node) -> Node:
        if isinstance(node, Node):
            return node
        children = [child for child in tree.children(node) if tree.num_samples(child)]
        if not children:
            return Node((), f"n{node}", tree.branch_length(node))
        if tree.is_sample(node):  # A sampled ancestor is the sister of its descendants.
            children = [Node((), f"n{node}", 0), Node(children, None, 0)]
        return Node(children, None, tree.branch_length(node))

    return write_linked(tree.root, describe, True)


def _tskit_sequence(sequence: Any) -> str:
    return "".join(map(_tskit, sequence.trees()))


def _networkx(graph: Any) -> str:
    import networkx as nx

    directed = graph.is_directed()
    if not len(graph) or graph.is_multigraph() or not nx.is_tree(graph):
        raise InputError("a networkx graph must be a tree: connected, and without cycles")
    if directed and not nx.is_arborescence(graph):
        graph = graph.reverse(copy=False)
        if not nx.is_arborescence(graph):
            raise InputError("a directed graph's edges must all point to or from its root")
    if directed:
        root = next(node for node, degree in graph.in_degree if not degree)
    else:
        root = max(graph, key=graph.degree)

    def describe(pair: tuple[Any, Any]) -> Node:
        node, above = pair
        children = [(child, node) for child in graph[node] if child != above]
        if above is None and not directed and len(children) == 1:
            return Node([*children, (node, children[0][0])])  # Two taxa, and one edge.
        facts = graph.nodes[node]
        edge = {} if above is None else graph[above][node]
        name = facts.get("name", facts.get("label", getattr(node, "name", node)))
        length = edge.get("length", edge.get("weight"))
        if not children:
            return Node((), name, length)
        support = edge.get("support", facts.get("support", getattr(node, "confidence", None)))
        # An inner node's key is mostly a mere number, which must not pass for a support.
        is_named = isinstance(name, str) and not name.replace(".", "").isdigit()
        return Node(children, name if is_named else None, length, support)

    return write_linked((root, None), describe, directed)


_CONVERTERS: dict[tuple[str, str], Callable[[Any], str]] = {
    ("dendropy", "Tree"): _dendropy,
    ("dendropy", "Node"): _dendropy,
    ("Bio", "Tree"): _biopython,
    ("Bio", "Clade"): _biopython,
    ("ete3", "TreeNode"): _ete,
    ("ete4", "Tree"): _ete,
    ("treeswift", "Tree"): _treeswift,
    ("treeswift", "Node"): _treeswift,
    ("skbio", "TreeNode"): _skbio,
    ("cogent3", "PhyloNode"): _cogent3,
    ("cogent3", "TreeNode"): _cogent3,
    ("toytree", "ToyTree"): _toytree,
    ("toytree", "Node"): _toytree,
    ("tskit", "Tree"): _tskit,
    ("tskit", "TreeSequence"): _tskit_sequence,
    ("networkx", "Graph"): _networkx,
}


def as_newick(item: object) -> str | None:
    """Return the tree as Newick text, or None if it is of no known library."""
    for kind in type(item).__mro__:
        if convert := _CONVERTERS.get((kind.__module__.partition(".")[0], kind.__name__)):
            return convert(item)
    return None
