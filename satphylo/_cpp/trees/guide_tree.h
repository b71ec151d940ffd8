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

}  // namespace satphylo
