// The best answer by branch and bound on the taxa to keep, in time exponential in their number.
//
// It is a clique search. Given the kept taxa, the triples or quartets in conflict say which pairs
// of candidates "clash". The bounds are a colouring of that graph, and the optima of each prefix of
// the taxa (Russian doll search).
#pragma once

#include "conflicts/separate.h"
#include "searches/quartet_conflict_table.h"
#include "trees/root_task.h"

namespace satphylo {

// The taxa, with those in the fewest conflicts first, by a sample of quartets.
Ints order_by_conflicts(const Forest& forest, Poll& poll);

class KeptSetSearch {
 public:
  // The table of conflicts grows up to `memory` bytes. What it lacks is counted on demand.
  KeptSetSearch(const Forest& forest, const Weights& weights, Ints order, double memory,
                Decide decide);
  ~KeptSetSearch();
  int n_taxa() const { return forest_.n_taxa; }

  // The best answer whose last taxon in the order is at place caps.size(), if it beats `floor`.
  // No answer within the places 0 .. i weighs more than caps[i]. Threads may call this at once.
  BoundAndTree solve(const Weights& caps, Weight floor, Poll& poll);

 private:
  class Searcher;

  Ints order_;
  Forest forest_;  // on the places
  Weights weights_;
  Decide decide_;
  QuartetConflictTable table_;
  std::mutex lock_;
  std::vector<std::unique_ptr<Searcher>> idle_;
};

}  // namespace satphylo
