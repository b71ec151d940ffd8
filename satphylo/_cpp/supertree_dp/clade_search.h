// An upper bound on the answers that hold one taxon and, given enough effort, the best of them. The
// clade table solves the parts of the guide tree from the smallest up, and their optima prune the
// larger tables. The cost is that of the tables, up to the task's effort.
#pragma once

#include "trees/root_task.h"

namespace satphylo {

class CladeSearch {
 public:
  // With a `beam` above 0, it is quick and its bounds are only guesses.
  CladeSearch(const Forest& forest, Weights weights, Tree guide, int beam)
      : forest_(forest), weights_(std::move(weights)), guide_(std::move(guide)), beam_(beam) {}

  int n_taxa() const { return forest_.n_taxa; }
  bool rooted() const { return forest_.rooted; }
  BoundAndTree solve(const RootTask& task, Poll& poll);  // Threads may call this at once.

 private:
  class RootSolver;
  // A hash of a part's trees under one root. Nearby roots give most parts the same trees.
  using Fingerprint = std::array<std::uint64_t, 2>;
  struct Known {
    Weight least = 0, most = -1;
    std::int64_t wasted_effort = 0;  // the last effort that did not lower `most`
  };

  const Forest& forest_;
  Weights weights_;
  Tree guide_;
  int beam_;
  std::mutex lock_;
  std::map<Fingerprint, Known> known_;
};

}  // namespace satphylo
