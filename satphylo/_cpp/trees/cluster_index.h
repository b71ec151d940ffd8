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

  // Zero if `other` has all the taxa and, on those, equals this tree or (unless `agree`) is refined
  // by it. Otherwise it is positive, and grows with the number of clusters that do not match.
  int mismatches(const Tree& other, bool agree);

 private:
  // Some leaves: the least position, one more than the greatest, and their number.
  struct Extent {
    int first, last, count;
  };
  // A node, and the position of the other end of its run of leaves.
  struct Entry {
    int node = -1, other_end = -1;
  };

  int n_nodes_, n_leaves_ = 0;
  std::vector<Extent> of_taxon_;  // shifted by one, so that an inner node's -1 has a place
  // By leaf position. Each node is either the highest one whose leaves start at some position, or a
  // first child, which is found by the position at which its leaves end.
  std::vector<Entry> starting_, ending_;
  std::vector<Extent> extents_;
  Ints matched_;
};

}  // namespace satphylo
