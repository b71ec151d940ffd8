// Maximum agreement subtree of many trees on the same taxa, in O(k n^3) if one is binary, and
// otherwise with a maximum-weight clique over the fans (Bryant 1997).
#pragma once

#include "trees/forest.h"

namespace satphylo {

// The bytes that one thread's table takes.
double many_trees_bytes(const Forest& forest);

// Reports each kept set that weighs more than `floor` and the last report, and each upper bound.
// The reports do not depend on the number of threads.
void mast_of_many(const Forest& forest, const Weights& weights, Weight floor, int threads,
                  const std::function<void(const Ints&)>& report,
                  const std::function<void(Weight)>& bound, Poll& poll);

}  // namespace satphylo
