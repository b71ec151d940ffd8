// Finds the nodes of one rooted tree by their clusters, in constant time (Day 1985).
#pragma once

#include "trees/tree.h"

namespace satphylo {

class ClusterIndex {
 public:
  ClusterIndex(const Tree& tree, int n_taxa);

  // For each node of another rooted tree, the node with its cluster, or -1. Taxa that the indexed
  // tree lacks do not count. The result lasts until the next call.
  const Ints& match(const Tree& other);

  // Zero if `other` has all the taxa, and on those is this tree, or unless `agree` is refined by
  // it. Otherwise it grows with the clusters that are at odds.
  int mismatches(const Tree& other, bool agree);

 private:
  // Some leaves: the least position, one more than the greatest, and their number.
  struct Extent {
    int first, last, count;
  };
  // A node, and where its run of leaves has its other end.
  struct Entry {
    int node = -1, other_end = -1;
  };

  int n_nodes_, n_leaves_ = 0;
  std::vector<Extent> of_taxon_;  // shifted by one, so that an inner node's -1 has a place
  // A node is the largest that starts where it starts, or else it is a first child.
  std::vector<Entry> starting_, ending_;
  std::vector<Extent> extents_;
  Ints matched_;
};

}  // namespace satphylo
