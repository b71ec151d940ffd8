// Conflicts under a quorum that have more taxa than a quartet, widened to groups.
//
// In a tree where each group hangs on the pendant branch of its first taxon, any choice from the
// groups has the same shape. If those trees alone refuse every tree, so do all the trees.
#pragma once

#include "checkers/conflict.h"
#include "quorum/vote_counter.h"

namespace satphylo {

// `small` is the counter on these taxa, which have no tree.
Conflict widen_large_conflict(const Forest& forest, VoteCounter& small, const Ints& taxa,
                              Poll& poll);

bool large_conflict_holds(const Forest& forest, const std::vector<Ints>& groups, Poll& poll);

}  // namespace satphylo
