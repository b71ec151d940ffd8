// Finds a backbone of taxa whose places a quorum of the trees agrees on, and scores every taxon by
// it.
#pragma once

#include "trees/forest.h"

namespace satphylo {

// For each taxon: by how many branches the trees miss its commonest edge, in all; how many of them
// allow it there; and how many have a vote.
using Stability = std::vector<std::tuple<Weight, int, int>>;

// `quorum` is a share of the trees that have a vote.
Stability find_stability(const Forest& forest, double quorum, int threads, Poll& poll);

}  // namespace satphylo
