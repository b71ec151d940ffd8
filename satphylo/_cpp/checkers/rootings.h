// Unrooted trees have a supertree exactly when they can be rooted so that the rooted trees have
// one. These are the pieces of that search: a first guess, and what a failed guess rules out.
#pragma once

#include "trees/forest.h"

namespace satphylo {

// A position is 2v for the edge above node v, and 2v + 1 for v itself.
Tree root_at(const Tree& tree, int position);

// The positions worth trying. For compatibility, a node allows all that its edges allow.
Ints root_positions(const Tree& tree, bool agree);

// Trees that hold `anchor` are rooted on its edge, and the others to fit those rooted before them.
// `hint` is empty, or a supertree on nearly the same taxa, which then outweighs any one tree.
Ints guess_rootings(const Forest& forest, int anchor, const Tree& hint, Poll& poll);

// The positions that root the tree on `taxa` just as `position` does.
Ints same_rooting(const Tree& tree, const Mask& taxa, int position);

}  // namespace satphylo
