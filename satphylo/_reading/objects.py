"""Trees of DendroPy, Biopython, ETE, TreeSwift, scikit-bio and networkx, none of them imported."""

from collections.abc import Callable
from typing import Any

from satphylo._errors import InputError
from satphylo._reading.linked import Node, write_linked


def _either(first: object, second: object) -> object:
    return second if first is None else first


def _dendropy(tree: Any) -> str:
    def describe(node: Any) -> Node:
        label = node.taxon.label if node.taxon and node.is_leaf() else node.label
        if not node.is_leaf() and label is None:
            label = ",".join(f"{note.name}={note.value}" for note in node.annotations)
        return Node(node.child_nodes(), label, node.edge.length)

    return write_linked(
        getattr(tree, "seed_node", tree), describe, getattr(tree, "is_rooted", None)
    )


def _biopython(tree: Any) -> str:
    def describe(clade: Any) -> Node:
        if clade.clades:
            several = "/".join(str(c.value) for c in getattr(clade, "confidences", ()))
            label = several or _either(clade.confidence, clade.name)
        else:
            label = clade.name or (str(clade) if getattr(clade, "taxonomies", None) else None)
        return Node(clade.clades, label, clade.branch_length)

    # Biopython calls every tree unrooted unless it was told otherwise, so that is no mark.
    return write_linked(tree.root, describe, getattr(tree, "rooted", None) or None)


def _ete(tree: Any) -> str:
    def describe(node: Any) -> Node:
        return Node(
            node.children, node.name or (node.support if node.children else None), node.dist
        )

    return write_linked(tree, describe, None)


def _treeswift(tree: Any) -> str:
    # TreeSwift calls every tree rooted, so its flag is no mark either.
    root = getattr(tree, "root", tree)
    return write_linked(root, lambda node: Node(node.children, node.label, node.edge_length), None)


def _skbio(tree: Any) -> str:
    def describe(node: Any) -> Node:
        support = getattr(node, "support", None) if node.children else None
        return Node(node.children, _either(support, node.name), node.length)

    return write_linked(tree, describe, None)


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
        label = edge.get("support", facts.get("support")) if children else name
        return Node(children, label, edge.get("length", edge.get("weight")))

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
    ("networkx", "Graph"): _networkx,
}


def as_newick(item: object) -> str | None:
    """Return the tree as Newick text, or None if it is of no known library."""
    for kind in type(item).__mro__:
        if convert := _CONVERTERS.get((kind.__module__.partition(".")[0], kind.__name__)):
            return convert(item)
    return None
