// Disjoint conflicts whose removal leaves a tree (Berry et al. 2009). An optimum must remove a
// taxon of each, so removing them all is within a factor of the conflicts' size.
#pragma once

#include "trees/forest.h"

namespace satphylo {

// The trees have the same taxa. It takes O(kn) for rooted agreement, and otherwise O(n^2 + kn).
std::vector<Ints> disjoint_conflicts(const Forest& forest, Poll& poll);

}  // namespace satphylo
