"""The conflict hypergraph in networkx: its components, its statistics, and a graph to export."""

from collections import Counter
from typing import Any

import networkx as nx

from satphylo.encodings._model import Model


def incidence_graph(model: Model, names: list[str]) -> Any:
    """Return the graph that joins each conflict to its groups, and each group to its taxa."""
    graph = nx.Graph()
    for taxon, (name, weight) in enumerate(zip(names, model.weights, strict=True), 1):
        graph.add_node(f"t{taxon}", kind="taxon", name=name, weight=weight)
    for group, taxa in enumerate(model.groups, 1):
        graph.add_node(f"g{group}", kind="group")
        graph.add_edges_from((f"g{group}", f"t{taxon + 1}") for taxon in taxa)
    for conflict, groups in enumerate(model.conflicts, 1):
        graph.add_node(f"c{conflict}", kind="conflict")
        graph.add_edges_from((f"c{conflict}", f"g{group + 1}") for group in groups)
    return graph


def statistics(model: Model) -> dict[str, int]:
    """Components are independent problems only if the model is complete."""
    groups = model.groups
    links = {(taxa[0], taxon) for taxa in groups for taxon in taxa}
    links |= {(groups[c[0]][0], groups[group][0]) for c in model.conflicts for group in c}
    graph = nx.Graph(list(links))
    sizes = [len(component) for component in nx.connected_components(graph)]
    degrees: Counter[int] = Counter()
    for group, uses in Counter(group for conflict in model.conflicts for group in conflict).items():
        degrees.update(dict.fromkeys(groups[group], uses))
    return {
        "conflicts": len(model.conflicts),
        "groups": len(groups),
        "taxa in conflicts": len(graph),
        "most conflicts on a taxon": max(degrees.values(), default=0),
        "components": len(sizes),
        "taxa in the largest": max(sizes, default=0),
    }
