// The guide tree: nested parts of the taxa that most trees keep together, in O(k n^2). Only speed
// depends on it, and never the optimum.
#pragma once

#include "trees/forest.h"

namespace satphylo {

// A binary tree on all the taxa, in which no node has more than two thirds of its parent's taxa.
// It is a summary tree, cut again and again at its most even edge. The summary is the average
// linkage of the trees' distances or, past a few thousand taxa, the largest tree with the other
// taxa put beside their neighbours.
Tree guide_tree(const Forest& forest, Poll& poll);

// Chooses a few kept taxa outside a part of the taxa to stand for all the others, in O(kn).
// Restricted to the part and the kept taxa, each tree has subtrees of only kept taxa that hang from
// the paths among the part. From each such subtree this takes the taxon that is in the most trees.
// It returns those taxa, each with the kept taxa of the smallest subtree that it stands for.
std::vector<std::pair<int, Ints>> border_taxa(const Forest& forest, const Mask& part,
                                              const Mask& kept, Poll& poll);

}  // namespace satphylo
