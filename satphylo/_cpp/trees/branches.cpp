#include "trees/branches.h"

#include <cmath>

namespace satphylo {

Branches::Branches(Tree tree, int n_taxa)
    : tree_(std::move(tree)),
      end_(subtree_ends(tree_)),
      degree_(child_counts(tree_)),
      leaf_(n_taxa, -1),
      rank_(n_taxa, -1),
      sets_(2 * tree_.size(), words_for(n_taxa)) {
  int words = words_for(n_taxa), n_leaves = 0;
  Ints last_child(tree_.size(), -1);
  for (int v = 0; v < tree_.size(); ++v) {
    if (v) {
      ++degree_[v];
      int before = std::exchange(last_child[tree_.parent[v]], v);
      if (before >= 0) leftmost_.push_back(before), rightmost_.push_back(v);
    }
    if (!tree_.is_leaf(v)) continue;
    leaf_[tree_.taxon[v]] = v;
    rank_[tree_.taxon[v]] = n_leaves++;
    insert(sets_[2 * v], tree_.taxon[v]);
  }
  for (int v = tree_.size() - 1; v > 0; --v) unite(sets_[2 * tree_.parent[v]], sets_[2 * v], words);
  for (int v = 1; v < tree_.size(); ++v)
    for (int w = 0; w < words; ++w) sets_[2 * v + 1][w] = sets_[0][w] & ~sets_[2 * v][w];

  n_gaps_ = n_leaves - 1;
  auto higher = [&](int one, int other) {
    return tree_.parent[other] < tree_.parent[one] ? other : one;
  };
  for (int half = 1; 2 * half <= n_gaps_; half *= 2)
    for (std::size_t lower = leftmost_.size() - n_gaps_, at = 0; at < n_gaps_; ++at) {
      std::size_t left = lower + at, right = lower + std::min<int>(at + half, n_gaps_ - 1);
      leftmost_.push_back(higher(leftmost_[left], leftmost_[right]));
      rightmost_.push_back(higher(rightmost_[right], rightmost_[left]));
    }
}

double Branches::bytes(double leaves, double n_taxa) {
  return 8 * n_taxa + leaves * (32 + 8 * std::log2(leaves + 1) + 32 * (n_taxa / 64 + 1));
}

std::vector<Branches> as_branches(const Forest& forest, Poll& poll) {
  std::vector<Branches> trees;
  for (const Tree& tree : forest.trees) {
    poll();
    if (leaf_count(tree) < forest.conflict_size()) continue;
    trees.emplace_back(unroot(with_root_as_taxon(tree, forest)), forest.n_taxa + forest.rooted);
  }
  return trees;
}

double branches_bytes(const Forest& forest) {
  double bytes = 0;
  for (const Tree& tree : forest.trees) bytes += Branches::bytes(leaf_count(tree), forest.n_taxa);
  return bytes;
}

}  // namespace satphylo
