// Disjoint conflicts whose removal leaves a tree (Berry et al. 2009). An optimum must remove a
// taxon of each, so removing them all is within a factor of the conflicts' size.
#pragma once

#include "trees/forest.h"

namespace satphylo {

// Rooted agreement on the same taxa, in O(kn): MakeIntervals, then AgreementSubtree.
std::vector<Ints> disjoint_triples(const Forest& forest, Poll& poll);

// Any problem on the same taxa, in O(n^2 + kn), by one linear check for each conflict.
std::vector<Ints> disjoint_conflicts(const Forest& forest, Poll& poll);

}  // namespace satphylo
