// What lies beside a known optimum of many trees on the same taxa, from one pass over the rootings.
#pragma once

#include "trees/forest.h"

namespace satphylo {

// Reports optima until each taxon that is in some optimum but not in all has been seen both ways.
// The weights times one more than the number of taxa must fit a Weight.
void vary_optimum(const Forest& forest, const Weights& weights, const Ints& optimum, int threads,
                  const std::function<void(const Ints&)>& report, Poll& poll);

// Reports each of the `suspects` without which more could be kept, with ever better such sets.
// The trees must be binary, and more than one.
void optima_without_each(const Forest& forest, const Weights& weights, const Ints& optimum,
                         const Mask& suspects, int threads,
                         const std::function<void(std::pair<int, Ints>)>& report, Poll& poll);

}  // namespace satphylo
