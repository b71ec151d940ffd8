// Two binary summaries of trees that all hold every taxon. Each seeks to show every quartet that
// most trees show. Only speed depends on how well it does, and never the optimum.
#pragma once

#include "consensus/sample.h"

namespace satphylo {

// Any polytomies that it leaves are resolved in an arbitrary way.
Tree greedy_consensus(const Sample& sample, Poll& poll);

// Neighbour joining on the mean number of branches between two taxa (Liu and Yu 2011). It places
// rogues far better, but takes O(k n^2 + n^3), so on a large sample it returns an empty tree.
Tree joined_neighbours(const Sample& sample, Poll& poll);

}  // namespace satphylo
