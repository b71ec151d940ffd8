// MergeTrees, in linear time (Berry and Nicolas 2007).
#pragma once

#include "trees/tree.h"

namespace satphylo {

// `backbone` with the taxa that only `tree` has grafted on. On their shared taxa the backbone
// must refine the tree. The result then displays both, and agrees with both if they agree.
Tree merge_trees(const Tree& tree, const Tree& backbone, int n_taxa, bool rooted);

// Finds the nodes of one tree by their clusters, in constant time (Day 1985).
class ClusterIndex {
 public:
  ClusterIndex(const Tree& tree, int n_taxa);
  // For each node of a rooted tree on the same taxa, the node with its cluster, or -1.
  Ints match(const Tree& other) const;

 private:
  const Tree& tree_;
  Spans spans_;
  Ints position_;
};

}  // namespace satphylo
