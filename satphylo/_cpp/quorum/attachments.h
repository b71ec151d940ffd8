// Where the input trees attach each taxon to a backbone tree, in O(n log n) for each tree.
//
// Cut down to the taxon and the backbone's, a tree has a node from which the taxon hangs. Each
// other branch there forks, and the nearest taxon in each arm of that fork finds it in the
// backbone. The tree allows the taxon on every edge that lies beyond none of those forks. If it
// agrees with the backbone, those are exactly the places at which it still would with the taxon
// added.
#pragma once

#include "quorum/ballot.h"
#include "trees/tree.h"

namespace satphylo {

// The trees are unrooted. Of the backbone, only the taxa in `guides` count, and a taxon is never
// its own guide. A tree votes on each `wanted` taxon that it holds, if it has three guides for it.
struct Election {
  const std::vector<Tree>& trees;
  Mask guides, wanted;
  int threads;
};

std::vector<Ballot> cast_ballots(const Tree& backbone, const Election& election, Poll& poll);

// For each taxon: by how many branches each vote misses the edge that is its home, in all.
Weights sum_distances(const Tree& backbone, const Election& election, const Ints& homes,
                      Poll& poll);

}  // namespace satphylo
