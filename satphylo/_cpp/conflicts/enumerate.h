// Lists every conflict between two of the trees. For trees on the same taxa there is no other. It
// takes O(k n^3) for triples, O(k n^4) for quartets, and O(k^2 n^3) for grouped conflicts.
#pragma once

#include "conflicts/pool.h"
#include "trees/forest.h"

namespace satphylo {

// Adds them to the pool as triples (quartets if unrooted), or as groups. Declines once there
// would be more than `limit` taxa in all the groups.
void enumerate_conflicts(const Forest& forest, bool grouped, std::int64_t limit, Pool& pool,
                         Poll& poll);

}  // namespace satphylo
