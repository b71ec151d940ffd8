// For each branch of a tree, the other branch that most of the trees against it have.
#pragma once

#include "consensus/sample.h"

namespace satphylo {

// The rival's taxa on its smaller side or, if the trees are rooted, below it. Then the weight of
// the trees that are for the rival and against the branch. It has no taxa if no tree crosses the
// branch.
using Rival = std::pair<Ints, Weight>;

// The rival of the branch above each node. The tree must hold all the taxa.
//
// An input tree that lacks taxa proposes its branches with each of those beside its nearest
// relative in `tree`. The commonest proposals are then counted exactly, and so are the two branches
// that a nearest-neighbour interchange gives.
std::vector<Rival> find_rivals(const Tree& tree, const Forest& forest, int threads, Poll& poll);

}  // namespace satphylo
