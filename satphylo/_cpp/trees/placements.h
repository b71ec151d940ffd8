// Sorts the trees by what they say of some kept taxa and one other, for many others at once.
#pragma once

#include "trees/forest.h"

namespace satphylo {

// For each of `others`: the topology_classes of the trees on the kept taxa and that one.
std::vector<Ints> classes_with_each(const Forest& forest, const Mask& kept, const Ints& others,
                                    Poll& poll);

}  // namespace satphylo
