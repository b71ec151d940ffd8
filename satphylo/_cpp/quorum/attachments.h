// Where the input trees attach each taxon to a backbone tree, in O(n log n) for each tree.
//
// Cut down to the taxon and the backbone's, a tree has a node from which the taxon hangs. Each
// other branch there forks, and the nearest taxon on either side of that fork finds it in the
// backbone. The tree allows the taxon on every edge that lies beyond none of those forks. If it
// agrees with the backbone, those are exactly the places at which it still would with the taxon
// added.
#pragma once

#include "trees/tree.h"

namespace satphylo {

// The votes of the trees for one taxon, on the edges of the backbone. Edge v lies above node v.
class Ballot {
 public:
  // Adds one tree's edges, as rising ends of runs.
  void add(const Ints& runs);

  int n_trees = 0;

  // An edge that the most trees allow, and how many they are.
  std::pair<int, int> best();

  // The edges that some tree allows, each with its part of those trees' votes.
  std::vector<std::pair<int, double>> shares();

 private:
  struct Change {
    int edge, trees;
    double share;
  };
  void flush();
  void compact();

  Ints latest_;  // Most trees repeat the one before.
  int n_latest_ = 0;
  std::vector<Change> changes_;
  std::size_t n_compact_ = 0;
};

// All the trees are unrooted. Of the backbone, only the taxa in `guides` count, and a taxon is
// never its own guide. A tree with fewer than three guides has no vote. Returns a ballot for each
// taxon, which is empty unless it is `wanted`.
std::vector<Ballot> cast_ballots(const Tree& backbone, const Mask& guides, const Mask& wanted,
                                 const std::vector<Tree>& trees, int threads, Poll& poll);

}  // namespace satphylo
