// Chooses a few kept taxa outside a part of the taxa to stand for all the others, in O(kn).
#pragma once

#include "trees/forest.h"

namespace satphylo {

// Restricted to the part and the kept taxa, each tree has subtrees of only kept taxa that hang from
// the paths among the part. From each such subtree this takes the taxon that is in the most trees.
// It returns those taxa, each with the kept taxa of the smallest subtree that it stands for.
std::vector<std::pair<int, Ints>> border_taxa(const Forest& forest, const Mask& part,
                                              const Mask& kept, Poll& poll);

}  // namespace satphylo
