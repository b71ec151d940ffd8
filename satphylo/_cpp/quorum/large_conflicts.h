// Conflicts under a quorum that have more taxa than a quartet, widened to groups.
//
// In a tree where each group hangs on the pendant branch of its first taxon, any choice from the
// groups has the same shape. If those trees alone refuse every tree, so do all the trees.
#pragma once

#include "checkers/conflict.h"
#include "quorum/vote_counter.h"

namespace satphylo {

// `small` is the jury on these taxa, which have no tree.
Conflict widen_quorum_knot(const Forest& forest, Jury& small, const Ints& taxa, Poll& poll);

bool quorum_knot_holds(const Forest& forest, const std::vector<Ints>& groups, Poll& poll);

}  // namespace satphylo
