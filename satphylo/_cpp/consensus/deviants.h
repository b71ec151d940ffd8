// Which splits can be supported on some kept taxa without being a branch of a binary base tree.
//
// A supported branch that the base tree lacks must cross one of its branches. So it holds a deviant
// quartet: one that is supported on its own four taxa, and that the base tree resolves otherwise.
// A good base tree leaves few of those, and often none.
#pragma once

#include "consensus/sample.h"

namespace satphylo {

// The different splits of some input trees, in the order of those trees.
struct SourceSplits {
  const Ints& trees;
  Ints ends;  // for each of the trees, the number of splits that it or an earlier one has
  const SetTable& sides;
};

// Returns the splits that hold a deviant quartet, and whose tree may be the first that is for them.
// Every tree must hold every taxon. It returns nothing if the search would take more than `memory`
// bytes or a few seconds.
std::optional<Ints> find_deviant_splits(const Sample& sample, const Tree& base,
                                        const SourceSplits& splits, double memory, Poll& poll);

}  // namespace satphylo
