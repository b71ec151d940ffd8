// Which splits can be supported on some kept taxa without being a branch of a binary base tree.
//
// A supported branch that the base tree lacks must cross one of its branches. So it holds a deviant
// quartet: one that is supported on its own four taxa, and that the base tree resolves otherwise.
// A good base tree leaves few of those, and often none.
#pragma once

#include "consensus/sample.h"

namespace satphylo {

// One of the `sources`, which are input trees, is for each supported branch. This returns their
// branches that hold a deviant quartet, unless an earlier source must be for such a branch too.
// Each is a place among the sources and a node, and they come source by source, from the leaves up.
//
// Every tree must hold every taxon. It returns nothing if the search would take more than `memory`
// bytes or a few seconds.
std::optional<IntPairs> find_deviant_splits(const Sample& sample, const Tree& base,
                                            const Ints& sources, double memory, Poll& poll);

}  // namespace satphylo
