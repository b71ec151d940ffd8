// Maximum supertrees of a few trees of bounded degree, rooted or unrooted, by a DP over tuples of
// subtrees (Hoang and Sung 2008). For rooted binary trees it is the DP of Guillemot and Berry
// (2010), in O((6n)^k).
#pragma once

#include "trees/forest.h"

namespace satphylo {

// Estimates of the table's cells, and of the steps that fill it.
std::pair<double, double> supertree_table_size(const Forest& forest);

// The best supertree. The caller must have found that the table fits.
Tree best_supertree(const Forest& forest, const Weights& weights, Poll& poll);

}  // namespace satphylo
