// Maximum agreement subtree of two trees of any degree, rooted or unrooted: the table of Steel
// and Warnow (1993), kept sparse. It takes time proportional to the total depth of one tree's
// leaves, so O(n log n) if either is balanced and O(n^2) at worst, plus a matching at polytomies.
#pragma once

#include "trees/forest.h"

namespace satphylo {

// For two trees on the same taxa. `memory` is in bytes.
Ints mast_of_pair(const Tree& first, const Tree& second, bool rooted, const Weights& weights,
                  double memory, Poll& poll);

// About how many cells mast_of_pair fills.
double pair_cells(const Tree& first, const Tree& second, bool rooted);

// For each pair of trees: how many taxa they share, and on how many of those they agree. The
// second is -1 where a polytomy makes compatibility a harder question, or the table is too large.
std::vector<std::pair<int, int>> pair_sizes(const Forest& forest,
                                            const std::vector<std::pair<int, int>>& pairs,
                                            int threads, double memory, Poll& poll);

// The kept taxa of two rooted binary trees on the same taxa, in O(n log n). That is the bound of
// Cole et al. (2001), reached here by merging sparse segment trees.
Ints mast_by_merging(const Tree& first, const Tree& second, const Weights& weights, Poll& poll);

}  // namespace satphylo
