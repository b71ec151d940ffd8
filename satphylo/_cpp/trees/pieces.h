// Cuts trees on the same taxa at the clusters or splits that they all have.
#pragma once

#include "trees/forest.h"

namespace satphylo {

// A taxon of a piece: a common cluster, which holds input taxa and other pieces.
struct Slot {
  int piece = -1;  // -1 outside every piece
  int taxon = 0;
};

struct Pieces {
  // Only pieces in which the trees differ, each before those that it holds. Each is rooted where
  // it joins the rest. With unrooted input, the largest comes first and is unrooted.
  // A tree that recurs in a piece may be given only once.
  std::vector<Forest> forests;
  std::vector<Slot> piece_slots, taxon_slots;
};

Pieces cut_at_common_clusters(const Forest& forest, int threads, Poll& poll);

}  // namespace satphylo
