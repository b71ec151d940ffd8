// Checks a grouped conflict, in O(n) for each tree and group. This shares no code with the routines
// that widen conflicts, so that a certificate is a real check.
#pragma once

#include "checkers/conflict.h"
#include "trees/forest.h"

namespace satphylo {

// Whether two of these trees differ on every choice of a taxon from 3 groups (4 if unrooted).
bool two_trees_differ(const Forest& forest, const std::vector<Ints>& groups, const Ints& trees);
inline bool two_trees_differ(const Forest& forest, const Conflict& conflict) {
  return has_disjoint_groups(conflict) && two_trees_differ(forest, conflict.groups, conflict.trees);
}

// The tree on the groups that it holds whole, each as one leaf with the group's number. Nothing if
// no edge parts some such group from the others.
std::optional<Tree> groups_as_leaves(const Forest& forest, const std::vector<Ints>& groups,
                                     int index);

}  // namespace satphylo
