// A bound on agreement from the two-tree DP. Each taxon's weight is shared out among the pairs of
// trees that hold it; an answer agrees in every pair, so the pairs' optima add up to a bound. The
// shares are tuned by subgradient steps (a Lagrangian decomposition).
#pragma once

#include "trees/forest.h"

namespace satphylo {

// Reports falling bounds until they stall, reach `floor`, or have cost `effort` cells of tables.
// Returns the taxa that the pairs mostly kept in the end, which is a start for a local search.
Ints bound_by_pairs(const Forest& forest, const Weights& weights, Weight floor, std::int64_t effort,
                    const std::function<void(Weight)>& bound, Poll& poll);

}  // namespace satphylo
