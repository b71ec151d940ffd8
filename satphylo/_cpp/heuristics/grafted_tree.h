// A binary supertree that gains and loses one taxon at a time, in about the time of a walk to its
// root. All the trees are binary and unrooted, and are stored with a root of two children.
#pragma once

#include "trees/forest.h"

namespace satphylo {

// The input trees, with what is needed to find a taxon's neighbours in them.
struct GraftSources {
  GraftSources(std::vector<Tree> inputs, int n_taxa);
  std::vector<Tree> trees;
  std::vector<Ints> ends;
  Ints offset;                                // of each tree's nodes, among those of all
  std::vector<std::vector<TreeLeaf>> leaves;  // by taxon
};

class GraftedTree {
 public:
  explicit GraftedTree(const GraftSources& sources);

  bool holds(int taxon) const { return taxon == root_ || nodes_[taxon].parent >= 0; }
  Tree restricted(const Mask& taxa) const;

  // Adds the taxon on an edge that every tree allows, and returns false if there is none. The tree
  // `advisor` need not allow the edge, which is only chosen as near to its choice as possible. That
  // tree's counts omit the taxon until `tell` is called.
  bool graft(int taxon, int advisor, Random& random);
  void tell(int advisor, int taxon) {
    count(taxon, 1, [&](int tree) { return tree == advisor; });
  }
  void prune(int taxon);

 private:
  struct Node {
    int parent = -1;
    std::array<int, 2> children{-1, -1};
  };
  class Finder;

  template <class Wanted>
  void count(int taxon, int change, Wanted wanted) {
    for (auto [tree, node] : sources_->leaves[taxon])
      for (int v = wanted(tree) ? node : -1; v >= 0; v = sources_->trees[tree].parent[v])
        counts_[sources_->offset[tree] + v] += change;
  }
  int sibling(int v) const;
  void replace(int v, int by);
  void attach(int taxon, int below);
  int meet(int a, int b);
  int median(int a, int b, int c) { return meet(a, b) ^ meet(a, c) ^ meet(b, c); }
  void mark(const Ints& edges) {
    ++clock_;
    for (int v : edges) seen_[v] = clock_;
  }
  int find_region(TreeLeaf leaf, Ints& edges);
  int nearest_edge(int from);
  bool narrow();

  const GraftSources* sources_;
  std::vector<Node> nodes_;  // The leaves have their taxa's numbers.
  int root_ = -1;
  // The free inner nodes; and for each node of the sources, the taxa below it that this tree holds.
  Ints unused_, counts_;
  Ints region_, found_;  // of edges, which have the number of the node below them
  std::vector<std::uint64_t> seen_;
  std::uint64_t clock_ = 0;
};

}  // namespace satphylo
