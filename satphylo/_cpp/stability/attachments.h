// Where the input trees attach each taxon to a backbone tree, in O(n log n) for each tree.
//
// Cut down to the taxon and the backbone's, a tree has a node from which the taxon hangs. Each
// other branch there forks, and the nearest taxon in each arm of that fork finds it in the
// backbone. The tree allows the taxon on every edge that lies beyond none of those forks. If it
// agrees with the backbone, those are exactly the places at which it still would with the taxon
// added.
#pragma once

#include "stability/edge_votes.h"
#include "trees/forest.h"

namespace satphylo {

// Unrooted trees, each with the weight of its vote.
struct WeightedTrees {
  std::vector<Tree> trees;
  Weights weights;
};

// Of the backbone, only the taxa in `references` count, and a taxon is never its own reference. A
// tree votes on each `wanted` taxon that it holds, if it has three references for it.
struct Voting {
  const WeightedTrees& inputs;
  Mask references, wanted;
  int threads;
};

std::vector<EdgeVotes> vote_on_edges(const Tree& backbone, const Voting& voting, Poll& poll);

// The weight of the votes that miss a taxon's home by each number of branches, from 0.
using Misses = std::map<int, Weight>;

// A vote misses the home only by a quartet of the taxon and three references that a witness
// resolves in another way. So no tree is blamed for a fault of the backbone, and trees with no
// conflict miss nothing. Where a polytomy leaves a choice of references, those count that put it
// nearest to its home.
std::vector<Misses> count_misses(const Tree& backbone, const Voting& voting, const Ints& homes,
                                 const std::vector<Tree>& sample, Poll& poll);

}  // namespace satphylo
