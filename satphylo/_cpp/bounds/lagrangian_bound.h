// A bound on agreement from the DPs for two trees and for three. Each taxon's weight is shared out
// among the subproblems of trees that hold it; an answer agrees in every subproblem, so the
// subproblems' optima add up to a bound (a Lagrangian decomposition).
#pragma once

#include "bounds/subproblems.h"
#include "bounds/weight_shares.h"

namespace satphylo {

class PairBound {
 public:
  PairBound(const Forest& forest, const Weights& weights, Poll& poll);

  // Seats triples of trees in place of their pairs. False if there are none, or none that fits.
  bool add_triples(double memory, Poll& poll);

  // Takes in the taxa of an answer, which saves steps.
  void suggest(const Mask& kept);

  // Tries new shares. Large unrooted triples then only estimate their optima, until `certify`.
  void step(int threads, Poll& poll);
  void certify(int threads, Poll& poll);

  int n_taxa() const { return weights_.size(); }
  Weight bound() const { return bound_; }
  double estimate() const;  // of what the best shares give
  double cells() const;     // that a step fills

  // Reports each taxon that is in no answer above `floor`, by the pairs' best shares. A later call
  // goes on from where this one was stopped.
  void rule_out(Weight floor, const std::function<void(int)>& report, Poll& poll);

  // For each taxon, how much of it the subproblems keep, from 0 to 1.
  std::vector<double> favour() const { return shares_.favour(); }

 private:
  // Weights are whole numbers here, with a unit cut into `scale_` parts.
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
