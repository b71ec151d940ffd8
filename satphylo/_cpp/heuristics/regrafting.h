// Good answers for binary trees that overlap, by a search whose every move is an exact DP.
//
// A move picks one tree. It grafts removed taxa onto the answer wherever the other trees allow, and
// then keeps the most on which the result agrees with the one that it picked.
#pragma once

#include "trees/forest.h"

namespace satphylo {

class Regrafting {
 public:
  Regrafting(const Forest& forest, const Weights& weights, std::uint64_t seed);
  ~Regrafting();

  int n_taxa() const;

  // Makes the search lean towards the taxa with more favour, which is from 0 to 1.
  void set_favour(std::vector<double> favour);

  // Each thread takes this many steps of its own walk, and reports the records above `floor`. A
  // walk builds some answers from nothing, upsets and mends the best until it is stuck, and starts
  // over.
  void search(Weight floor, int n_steps, int threads,
              const std::function<void(const Tree&)>& report, Poll& poll);

 private:
  struct Problem;
  class Walk;
  std::unique_ptr<Problem> problem_;
  std::vector<Walk> walks_;
};

}  // namespace satphylo
