// A rooted supertree or a conflict, in O(k n^2): BUILD (Aho et al. 1981) on the subtrees of the
// input trees, as in Guillemot and Berry (2010), with Ng and Wormald's (1996) rule for polytomies.
#pragma once

#include "trees/forest.h"

namespace satphylo {

struct Built {
  std::optional<Tree> tree;
  // Otherwise, disjoint conflicts. Among k binary trees each has fewer than 2k taxa.
  std::vector<Ints> conflicts;
};

// Treats the trees as rooted, whatever the forest says.
Built build(const Forest& forest, Poll& poll, bool first_conflict_only = false);

}  // namespace satphylo
