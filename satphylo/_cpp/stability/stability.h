// Scores every taxon by how far the trees miss its commonest place on a backbone of stable taxa.
// Its score is the median over a few backbones.
#pragma once

#include "stability/attachments.h"
#include "trees/forest.h"

namespace satphylo {

// For each taxon, how the trees that have a vote miss its commonest edge. `quorum` is a share of
// their weight. The weights must be positive. If `collapsed` has the same trees with some edges
// contracted, then those are scored, on the same backbones, and no taxon scores more for it.
std::vector<Misses> find_stability(const Forest& forest, const Forest* collapsed, double quorum,
                                   int threads, Poll& poll);

// One tree of each topology, with the weight of them all. A rooted tree gains one more taxon above
// its root. Trees too small to say anything are left out.
WeightedTrees distinct_weighted_trees(const Forest& forest, Poll& poll);

}  // namespace satphylo
