// Groups the trees by their topology on some kept taxa and one more taxon, for many such taxa.
#pragma once

#include "trees/forest.h"

namespace satphylo {

// For each of `others`: the topology_classes of the trees on the kept taxa and that one.
std::vector<Ints> classes_with_each(const Forest& forest, const Mask& kept, const Ints& others,
                                    Poll& poll);

}  // namespace satphylo
