// What the input trees say of a finished answer under a quorum, in O(k n log n) for each count.
#pragma once

#include "quorum/vote_counter.h"

namespace satphylo {

// The votes at each node of the answer.
Votes count_votes(const Tree& answer, const Forest& forest, Poll& poll);

// Contracts the branches that no tree supports, as long as the answer still meets the quorum.
Tree drop_unsupported_branches(const Tree& answer, const Forest& forest, Poll& poll);

// Adds the taxon to the answer at its least opposed place, and returns the trees that object to
// the branches and polytomies that then miss the quorum.
Ints objecting_trees(const Tree& answer, int taxon, const Forest& forest, Poll& poll);

}  // namespace satphylo
