// An upper bound by Lagrangian decomposition into subproblems of two or three trees. Each taxon's
// weight is shared among the subproblems that hold it. An answer agrees in every subproblem, so
// their optima add up to a bound. A step costs one DP for each subproblem.
#pragma once

#include "bounds/subproblems.h"
#include "bounds/weight_shares.h"

namespace satphylo {

class PairBound {
 public:
  PairBound(const Forest& forest, const Weights& weights, Poll& poll);

  // Replaces pairs of trees by triples that hold them. False if no triple exists or fits in memory.
  bool add_triples(double memory, Poll& poll);

  // Gives each subproblem its part of a known answer, which saves steps.
  void suggest(const Mask& kept);

  // `step` tries new shares, but only estimates the optima of large unrooted triples, and then
  // gives no bound. `certify` solves them all exactly at the best shares so far.
  void step(int threads, Poll& poll);
  void certify(int threads, Poll& poll);

  int n_taxa() const { return weights_.size(); }
  Weight bound() const { return bound_; }
  double estimate() const;  // of the bound that the best shares would give
  double cells() const;     // that a step fills

  // Reports each taxon that is in no answer above `floor`, by the pairs' best shares. A later call
  // goes on from where this one was stopped.
  void rule_out(Weight floor, const std::function<void(int)>& report, Poll& poll);

  // For each taxon, how much of it the subproblems keep, from 0 to 1.
  std::vector<double> favour() const { return shares_.favour(); }

 private:
  // A subproblem's shares and its optimum for them. One unit of weight is `scale_` units here.
  struct Solution {
    Weights weights;
    Ints kept;
  };
  void evaluate(bool at_centre, double step_cells, int threads, Poll& poll);
  bool rules_out(int taxon, Weight floor, Poll& poll);
  bool covers_weights(const std::vector<Solution>& solutions, Weights unshared) const;

  const Forest& forest_;
  Weights weights_;
  Weight bound_, scale_, best_suggested_ = 0;
  std::vector<Subproblem> pairs_, triples_;
  std::vector<Subproblem*> active_;
  WeightShares shares_;
  std::vector<Solution> best_of_pairs_;
  Weight least_by_pairs_ = 0;
  int n_steps_ = 0, n_probed_ = 0;
};

}  // namespace satphylo
