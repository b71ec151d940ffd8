// The few kept taxa outside a part of the taxa that stand for all the others there.
#pragma once

#include "trees/forest.h"

namespace satphylo {

// Cut down to the part and the kept taxa, each tree has branches that lead from the paths among the
// part to kept taxa only. This returns the commonest taxon of each such branch, with the kept taxa
// along the smallest branch for which it stands.
std::vector<std::pair<int, Ints>> border_taxa(const Forest& forest, const Mask& part,
                                              const Mask& kept, Poll& poll);

}  // namespace satphylo
