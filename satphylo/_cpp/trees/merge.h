// MergeTrees (Berry and Nicolas 2007), in O(m log n) for each tree of m taxa.
#pragma once

#include "trees/forest.h"

namespace satphylo {

// `backbone` with the taxa that it lacks grafted on from the trees. No two trees may share such a
// taxon, and on the others the backbone must refine each tree. The result then displays them all,
// and agrees with those that the backbone agrees with.
Tree merge_trees(const Forest& forest, const Tree& backbone, Poll& poll);
// The same, with only the trees that hold a taxon which the backbone lacks. Throws if two trees
// share such a taxon.
Tree merge_new_taxa(const Forest& forest, const Tree& backbone, Poll& poll);

}  // namespace satphylo
