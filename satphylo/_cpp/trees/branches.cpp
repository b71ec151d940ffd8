#include "trees/branches.h"

namespace satphylo {

Branches::Branches(Tree tree, int n_taxa)
    : tree_(std::move(tree)),
      end_(subtree_ends(tree_)),
      degree_(child_counts(tree_)),
      leaf_(leaf_nodes(tree_, n_taxa)),
      rank_(n_taxa, -1) {
  Ints taxa = leaf_taxa(tree_), leaves, last_child(tree_.size(), -1);
  for (int taxon : taxa) {
    rank_[taxon] = leaves.size();
    leaves.push_back(leaf_[taxon]);
  }
  int words = words_for(n_taxa);
  sets_ = cluster_sets(tree_, leaves, taxa, words, 2);
  int *before = child_before_.reset(taxa.size() - 1), *after = child_after_.reset(taxa.size() - 1);
  for (int v = 1; v < tree_.size(); ++v) {
    ++degree_[v];
    for (int w = 0; w < words; ++w) sets_[2 * v + 1][w] = sets_[0][w] & ~sets_[2 * v][w];
    if (int sister = std::exchange(last_child[tree_.parent[v]], v); sister >= 0)
      *before++ = sister, *after++ = v;
  }
  child_before_.fill(first_highest());
  child_after_.fill(last_highest());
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
  double bytes = 0, n = forest.n_taxa;
  for (const Tree& tree : forest.trees) {
    double leaves = leaf_count(tree);
    bytes += 8 * n + leaves * (32 + 8 * std::log2(leaves + 1) + 32 * (n / 64 + 1));
  }
  return bytes;
}

}  // namespace satphylo
