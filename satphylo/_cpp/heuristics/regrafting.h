// Good answers for binary trees that overlap, by large-neighbourhood search.
//
// A move picks one tree. It grafts removed taxa onto the answer wherever the other trees allow, and
// then keeps the maximum agreement subtree of the result and the picked tree, by one DP.
#pragma once

#include "heuristics/grafted_tree.h"

namespace satphylo {

class Regrafting {
 public:
  Regrafting(const Forest& forest, const Weights& weights, std::uint64_t seed);
  Regrafting(const Regrafting&) = delete;  // Its walks refer to it.
  ~Regrafting();

  int n_taxa() const { return n_taxa_; }

  // Biases the search towards the taxa with more favour, which is a number from 0 to 1 for each.
  void set_favour(std::vector<double> favour) { favour_ = std::move(favour); }

  // Each thread takes this many steps of its own walk, and reports each new best answer above
  // `floor`. A walk builds several answers from nothing, perturbs and repairs the best until it
  // stops improving, and then restarts.
  void search(Weight floor, int n_steps, int threads,
              const std::function<void(const Tree&)>& report, Poll& poll);

 private:
  class Walk;
  int n_taxa_;
  bool rooted_;  // The root is then one more taxon, which is in every tree and always stays.
  Weights weights_;
  Weight total_ = sum_of(weights_), typical_ = median_weight(weights_);
  std::vector<double> favour_ = std::vector<double>(n_taxa_, 0.5);
  GraftSources sources_;
  std::uint64_t seed_;
  std::vector<Walk> walks_;
};

}  // namespace satphylo
