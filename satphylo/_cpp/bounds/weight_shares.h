// Shares each taxon's weight among subproblems, so that their optima add up to as little as it can.
//
// It is a proximal bundle method, solved by Frank-Wolfe steps among the answers that the
// subproblems have given so far (Swoboda and Kolmogorov 2019). Any subset of a subproblem's answer
// must be an answer too.
#pragma once

#include "base.h"

namespace satphylo {

class WeightShares {
 public:
  using Reals = std::vector<double>;
  struct Start {
    Ints taxa;
    // A taxon's shares are scaled to add up to its weight, or made equal if all are 0.
    Reals shares;
  };
  WeightShares(const Weights& weights, std::vector<Start> starts);

  // A subproblem's shares in the next trial, and at the centre, which is the best trial so far. A
  // share below 0 counts as 0.
  Reals trial(int part) const;
  const Reals& centre(int part) const { return parts_[part].centre; }

  // Takes in an answer of one subproblem, as rising places among its taxa.
  void add_answer(int part, Ints answer);

  // The sum of the optima at the centre, as far as the known answers show it.
  double value_at_centre() const;

  // Once each subproblem has answered the trial, moves the centre there if that is better.
  void judge_trial();

  // Finds the next trial from the known answers. More passes pay off if the subproblems are costly.
  void plan_trial(int n_passes, Poll& poll);

  // For each taxon, how much of it the subproblems keep, from 0 to 1.
  Reals favour() const;

 private:
  struct Answer {
    Ints places;
    double amount = 0;  // in the mixture
    int n_idle = 0;     // trials since it was in the mixture
  };
  struct Part {
    Ints taxa;
    Reals centre, kept;  // `kept` is a mixture of the answers
    std::vector<Answer> answers;
  };
  static double value_of(const Answer& answer, const Reals& shares);
  static double best_value(const Part& part, const Reals& shares);
  void mix_in(Part& part, int place, double change);
  void add_best_subset(int part);
  void improve_mixture(int part);

  std::vector<Part> parts_;
  Reals n_parts_, mean_kept_, reach_;  // by taxon
};

}  // namespace satphylo
