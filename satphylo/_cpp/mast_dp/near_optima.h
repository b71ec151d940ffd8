// The other optima of many trees on the same taxa, and the optima without each tree. Each takes one
// more pass of the many-tree DP over the roots.
#pragma once

#include "trees/forest.h"

namespace satphylo {

// Reports optima until each taxon that is in some optimum but not in all has been seen both ways.
// The weights times one more than the number of taxa must fit a Weight.
void vary_optimum(const Forest& forest, const Weights& weights, const Ints& optimum, int threads,
                  const std::function<void(const Ints&)>& report, Poll& poll);

// Reports each tree among the `suspects` whose removal lets more be kept, with the better set, and
// again whenever that set improves. There must be several trees, all binary.
void optima_without_each(const Forest& forest, const Weights& weights, const Ints& optimum,
                         const Mask& suspects, int threads,
                         const std::function<void(std::pair<int, Ints>)>& report, Poll& poll);

}  // namespace satphylo
