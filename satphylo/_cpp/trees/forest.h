// The trees of one problem, with what "the same" means for them.
#pragma once

#include "trees/tree.h"

namespace satphylo {

// A count that is computed at most once. A copy forgets it, since the copied forest may be changed.
struct Memo {
  Memo() = default;
  Memo(const Memo&) {}
  Memo& operator=(const Memo&) { return count = -1, *this; }
  int operator()(auto work) const { return count < 0 ? count = work() : count.load(); }

  mutable std::atomic<int> count = -1;
};

struct Forest {
  std::vector<Tree> trees;
  int n_taxa = 0;  // taxa are 0 .. n_taxa - 1; some may be in no tree
  bool rooted = true;
  bool agree = true;   // true: a polytomy is a claim (mast); false: it is uncertainty (mct)
  Weight dissent = 0;  // the weight of trees that may object to each branch; above 0, see quorum/
  Weights tree_weights{};          // how often each tree counts; empty if each counts once
  double cache_bytes = 256 << 20;  // what one kernel may spend on remembering what it has counted
  // If this tree is not empty it holds all the taxa, and an answer is this tree on the kept ones.
  Tree reference{};
  // These are used only for the forests that Python holds, which never change.
  Memo has_same_taxa{}, n_binary{};

  int size() const { return static_cast<int>(trees.size()); }
  int conflict_size() const { return rooted ? 3 : 4; }
  Weight weight(int index) const { return tree_weights.empty() ? 1 : tree_weights[index]; }
  Weight total_weight() const;

  Forest without_trees() const { return {{}, n_taxa, rooted, agree, dissent, {}, cache_bytes}; }
  // Adds a tree that stands for tree `index` of `source`, and so has its weight.
  void add(Tree tree, const Forest& source, int index);
};

// For each taxon, the number of trees that hold it.
Ints occurrences(const std::vector<Tree>& trees, int n_taxa);
inline Ints occurrences(const Forest& forest) { return occurrences(forest.trees, forest.n_taxa); }

// For each taxon, `entry(tree, node, rank)` for each of its leaves, in the order of the trees. The
// rank counts the tree's leaves from the left.
template <class Entry>
auto index_by_taxon(const std::vector<Tree>& trees, int n_taxa, Entry entry) {
  std::vector<std::vector<decltype(entry(0, 0, 0))>> index(n_taxa);
  Ints counts = occurrences(trees, n_taxa);
  for (int taxon = 0; taxon < n_taxa; ++taxon) index[taxon].reserve(counts[taxon]);
  for (int i = 0; i < trees.size(); ++i)
    for (int v = 0, rank = 0; v < trees[i].size(); ++v)
      if (trees[i].is_leaf(v)) index[trees[i].taxon[v]].push_back(entry(i, v, rank++));
  return index;
}
// For each taxon, the trees that hold it.
inline std::vector<Ints> holders_by_taxon(const Forest& forest) {
  return index_by_taxon(forest.trees, forest.n_taxa, [](int i, int, int) { return i; });
}
struct TreeLeaf {
  int tree, node;
};
inline auto leaves_by_taxon(const std::vector<Tree>& trees, int n_taxa) {
  return index_by_taxon(trees, n_taxa, [](int i, int v, int) { return TreeLeaf{i, v}; });
}
// Whether every taxon that is in one tree is in all.
bool same_taxa(const Forest& forest);

bool all_binary(const Forest& forest);
int count_binary(const Forest& forest);
std::int64_t count_nodes(const Forest& forest);
// The inner edges of the second tree whose cluster (split, if unrooted) the first has, by hashing.
int count_shared_edges(const Forest& forest, std::size_t first, std::size_t second);

// How many of these threads are worth starting for one pass over all the trees.
int threads_for_pass(const Forest& forest, int threads);

// The same trees on the kept taxa, under their old numbers.
Forest restrict_to(const Forest& forest, const Mask& kept);

Forest as_unrooted(Forest forest);
// A tree of the forest as an unrooted one. If rooted, it gains the taxon `n_taxa` above its root.
Tree with_root_as_taxon(const Tree& tree, const Forest& forest);

// The same trees and any reference on `taxa`, which become 0, 1, ...
Forest renumber(const Forest& forest, const Ints& taxa);

// For each tree, the first tree with the same topology, or -1 if it has no triple or quartet.
Ints topology_classes(const Forest& forest, Poll& poll);

// The first tree of each topology, without those that have no triple or quartet.
Ints distinct_trees(const Forest& forest, Poll& poll);

Forest select_trees(const Forest& forest, const Ints& indices);

// Each tree with its own taxa permuted at random.
Forest shuffle_labels(const Forest& forest, std::uint64_t seed);

// For each tree, the first tree of its group. Trees that share `shared` taxa are in one group.
Ints overlap_groups(const Forest& forest, int shared, Poll& poll);

// For each of `others`: the topology_classes of the trees on the kept taxa and that one.
std::vector<Ints> classes_with_each(const Forest& forest, const Mask& kept, const Ints& others,
                                    Poll& poll);

}  // namespace satphylo
