#include "stability/quartet_index.h"

namespace satphylo {

QuartetIndex::QuartetIndex(const std::vector<Tree>& trees, int n_taxa)
    : trees_(trees), leaves_(n_taxa) {
  for (int i = 0; i < trees.size(); ++i) {
    const Tree& tree = trees[i];
    ancestors_.emplace_back(tree);
    for (int v = 0; v < tree.size(); ++v)
      if (tree.is_leaf(v)) leaves_[tree.taxon[v]].push_back({i, v});
  }
}

int QuartetIndex::leaf_in(int tree, int taxon) const {
  auto found = std::ranges::lower_bound(leaves_[taxon], tree, {}, &Leaf::tree);
  return found != leaves_[taxon].end() && found->tree == tree ? found->node : -1;
}

bool QuartetIndex::contradict(int a, int b, int c, int d) const {
  int rarest = std::ranges::min({a, b, c, d}, {}, [&](int taxon) { return leaves_[taxon].size(); });
  return std::ranges::any_of(leaves_[rarest], [&](const Leaf& leaf) {
    std::array nodes{a, b, c, d};
    for (int& node : nodes)
      if ((node = leaf_in(leaf.tree, node)) < 0) return false;
    // Under ab|cd, and in a star, c and d leave the path from a to b at one node.
    const Ancestors& ancestors = ancestors_[leaf.tree];
    return ancestors.median(nodes[0], nodes[1], nodes[2]) !=
           ancestors.median(nodes[0], nodes[1], nodes[3]);
  });
}

}  // namespace satphylo
