#include "trees/induced.h"

namespace satphylo {

InducedSubtrees::InducedSubtrees(const Tree& tree, int n_taxa)
    : tree_(tree), ancestors_(tree), leaf_(leaf_nodes(tree, n_taxa)), end_(subtree_ends(tree)) {}

Tree InducedSubtrees::on(const Ints& taxa, Ints& origin) const {
  // With a larger share of the taxa, one pass over the tree is quicker.
  constexpr int kSparse = 32;
  if (taxa.size() >= leaf_.size() / kSparse)
    return restrict_to(tree_, mask_of(taxa, leaf_.size()), &origin);
  origin.clear();
  for (int taxon : taxa)
    if (holds(taxon)) origin.push_back(leaf_[taxon]);
  std::ranges::sort(origin);
  // The inner nodes are those at which neighbouring leaves part.
  for (int i = 1, n_leaves = origin.size(); i < n_leaves; ++i)
    origin.push_back(ancestors_.lca(origin[i - 1], origin[i]));
  std::ranges::sort(origin);
  origin.erase(std::unique(origin.begin(), origin.end()), origin.end());
  Tree induced;
  for (int above = -1; int node : origin) {
    while (above >= 0 && end_[origin[above]] <= node) above = induced.parent[above];
    above = induced.add(above, tree_.taxon[node]);
  }
  return induced;
}

}  // namespace satphylo
