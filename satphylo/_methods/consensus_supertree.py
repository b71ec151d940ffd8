"""The strict consensus supertree of two trees (Gordon 1986), in O(n) (Berry and Nicolas 2007).

Edges that the trees dispute on their shared taxa are contracted. Where both trees then hang
taxa of their own on one edge or node, nothing orders those taxa, and they become a fan.
"""

from collections.abc import Collection

from satphylo._native import Tree

Key = tuple[int, int, int]  # of a node's shared taxa: the least and greatest rank, and the count
Site = tuple[Key, bool]  # a cluster of the consensus: the edge above it, or else its node


class _Marked:
    def __init__(self, tree: Tree, rank: dict[int, int]) -> None:
        self.parent, self.taxon = tree.parent, tree.taxon
        self.key = [(rank[t], rank[t], 1) if t in rank else (len(rank), -1, 0) for t in self.taxon]
        for node in reversed(range(1, len(self.parent))):
            own, above = self.key[node], self.key[self.parent[node]]
            self.key[self.parent[node]] = (
                min(own[0], above[0]),
                max(own[1], above[1]),
                own[2] + above[2],
            )
        # Only intervals can be clusters of both trees, since the ranks follow the first.
        self.clusters = {key for key in self.key if key[1] - key[0] + 1 == key[2]}

    def sites(self, common: Collection[Key]) -> list[Site]:
        """Return, for each node, where on the consensus it lies or its subtree hangs."""
        parent, key = self.parent, self.key
        on_edge = {parent[node] for node in range(1, len(parent)) if key[node] == key[parent[node]]}
        sites: list[Site] = []
        for node in range(len(parent)):
            is_placed = key[node] in common or not node
            sites.append((key[node], node in on_edge) if is_placed else sites[parent[node]])
        return sites

    def own_leaves(self) -> list[int]:
        return [node for node, t in enumerate(self.taxon) if t >= 0 and not self.key[node][2]]

    def contracted(
        self, common: Collection[Key], fans: Collection[Site]
    ) -> tuple[list[int], dict[Site, int]]:
        """Return new parent links, and the highest node at each site."""
        parent, image = list(self.parent), list(range(len(self.parent)))
        top: dict[Site, int] = {}
        for node, site in enumerate(self.sites(common)):
            disputed = self.key[node][2] and self.key[node] not in common
            if node:
                parent[node] = image[parent[node]]
            if top.setdefault(site, node) != node and (disputed or site in fans):
                image[node] = parent[node]
        return parent, top


def strict_consensus_supertree(first: Tree, second: Tree, rooted: bool) -> Tree:
    in_second = set(second.taxa())
    shared = [taxon for taxon in first.taxa() if taxon in in_second]
    if not shared:
        taxa = first.taxa() + second.taxa()
        return Tree([-1] + [0] * len(taxa), [-1, *taxa])
    if not rooted:
        first, second = first.rooted_at(shared[0]), second.rooted_at(shared[0])
        return strict_consensus_supertree(first, second, True).unrooted()
    rank = {taxon: i for i, taxon in enumerate(shared)}
    one, two = _Marked(first, rank), _Marked(second, rank)
    common = one.clusters & two.clusters
    sites_one, sites_two = one.sites(common), two.sites(common)
    fans = {sites_one[leaf] for leaf in one.own_leaves()} & {
        sites_two[leaf] for leaf in two.own_leaves()
    }
    parent, top = one.contracted(common, fans)
    taxon, second_taxon = list(one.taxon), list(two.taxon)
    for leaf in two.own_leaves():
        if sites_two[leaf] in fans:
            parent.append(top[sites_two[leaf]])
            taxon.append(second_taxon[leaf])
            second_taxon[leaf] = -1
    return Tree(two.contracted(common, fans)[0], second_taxon).merge_into(Tree(parent, taxon), True)
