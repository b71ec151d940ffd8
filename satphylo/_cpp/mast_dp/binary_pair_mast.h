// Maximum agreement subtree of two rooted binary trees in O(n log n), the bound of Cole et al.
// (2001), reached here by merging sparse segment trees.
#pragma once

#include "trees/tree.h"

namespace satphylo {

// The trees have the same taxa. Returns the kept ones.
Ints mast_by_merging(const Tree& first, const Tree& second, const Weights& weights, Poll& poll);

}  // namespace satphylo
