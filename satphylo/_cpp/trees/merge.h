// MergeTrees, in linear time (Berry and Nicolas 2007).
#pragma once

#include "trees/tree.h"

namespace satphylo {

// `backbone` with the taxa that only `tree` has grafted on. On their shared taxa the backbone
// must refine the tree. The result then displays both, and agrees with both if they agree.
Tree merge_trees(const Tree& tree, const Tree& backbone, int n_taxa, bool rooted);

}  // namespace satphylo
