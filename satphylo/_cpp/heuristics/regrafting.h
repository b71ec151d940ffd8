// Good answers for binary trees that overlap, by large-neighbourhood search.
//
// A move picks one tree. It grafts removed taxa onto the answer wherever the other trees allow, and
// then keeps the maximum agreement subtree of the result and the picked tree, by one DP.
#pragma once

#include "trees/forest.h"

namespace satphylo {

class Regrafting {
 public:
  Regrafting(const Forest& forest, const Weights& weights, std::uint64_t seed);
  ~Regrafting();

  int n_taxa() const;

  // Biases the search towards the taxa with more favour, which is a number from 0 to 1 for each.
  void set_favour(std::vector<double> favour);

  // Each thread takes this many steps of its own walk, and reports each new best answer above
  // `floor`. A walk builds several answers from nothing, perturbs and repairs the best until it
  // stops improving, and then restarts.
  void search(Weight floor, int n_steps, int threads,
              const std::function<void(const Tree&)>& report, Poll& poll);

 private:
  struct Problem;
  class Walk;
  std::unique_ptr<Problem> problem_;
  std::vector<Walk> walks_;
};

}  // namespace satphylo
