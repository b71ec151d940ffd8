// The least weight to remove so that one group of each conflict in a pool is gone, by branch and
// bound with packing bounds, forced taxa and independent components. It is exponential in the
// number of taxa removed.
#pragma once

#include "conflicts/pool.h"

namespace satphylo {

struct Searched {
  bool finished;             // false if the effort ran out
  std::optional<Mask> kept;  // the best set, unless all remove more than the budget
};

Searched branch_and_bound(const Pool& pool, Weight budget, std::int64_t effort, Poll& poll);

}  // namespace satphylo
