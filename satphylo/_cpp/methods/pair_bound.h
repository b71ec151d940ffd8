// A bound on agreement from the two-tree DP. Each taxon's weight is shared out among the pairs of
// trees that hold it; an answer agrees in every pair, so the pairs' optima add up to a bound. The
// shares are tuned by subgradient steps (a Lagrangian decomposition).
#pragma once

#include "trees/forest.h"

namespace satphylo {

class PairBound {
 public:
  PairBound(const Forest& forest, const Weights& weights, Poll& poll);
  ~PairBound();

  // Reports bounds until they stall or reach `floor`, and then returns true, or until they have
  // cost `effort` cells of tables. A later call goes on from there.
  bool tighten(Weight floor, std::int64_t effort, const std::function<void(Weight)>& bound,
               Poll& poll);

  // Reports each taxon that is in no answer above `floor`, by the best shares so far. A later call
  // goes on from where this one was stopped.
  void rule_out(Weight floor, const std::function<void(int)>& report, Poll& poll);

  // The taxa that the pairs have mostly kept of late, which is a start for a local search.
  Ints mostly_kept() const;

 private:
  class Shares;
  std::unique_ptr<Shares> shares_;
  double best_, length_ = 1;
  int stalled_ = 0, n_probed_ = 0;
};

}  // namespace satphylo
