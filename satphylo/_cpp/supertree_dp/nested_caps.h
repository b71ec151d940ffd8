// An upper bound on the answers within any set of taxa, from caps on nested parts of the taxa. Any
// subset of an answer is an answer, so the caps of disjoint parts add up. A query takes O(n).
#pragma once

#include "trees/taxon_sets.h"
#include "trees/tree.h"

namespace satphylo {

class NestedCaps {
 public:
  // The leaves of `guide`, from left to right, are the taxa 0, 1, ... Node v holds at most caps[v].
  NestedCaps(const Tree& guide, const Weights& caps, const Weights& weights) : weights_(weights) {
    Ints part_of(guide.size());
    Mask has_cap_below(guide.size());
    Weights sum(guide.size());
    for (int v = guide.size() - 1; v > 0; --v) {
      bool counts = !guide.is_leaf(v) && caps[v] < sum[v];
      sum[guide.parent[v]] +=
          guide.is_leaf(v) ? weights[guide.taxon[v]] : std::min(sum[v], caps[v]);
      has_cap_below[v] = counts;
    }
    for (int v = 0; v < guide.size(); ++v) {
      int above = v ? part_of[guide.parent[v]] : -1;
      part_of[v] = v && !has_cap_below[v] ? above : parts_.size();
      if (part_of[v] != above) parts_.push_back({above, caps[v]});
      if (!guide.is_leaf(v)) continue;
      int taxon = guide.taxon[v];
      if (runs_.empty() || runs_.back().part != part_of[v] || taxon % 64 == 0)
        runs_.push_back({part_of[v], taxon / 64, 0});
      runs_.back().taxa |= Word{1} << taxon % 64;
      is_even_ &= weights[taxon] == 1;
    }
    sums_.resize(parts_.size());
  }

  // The most that an answer can weigh within the set whose words `word(w)` gives.
  template <class Words>
  Weight most(Words word) {
    std::ranges::fill(sums_, 0);
    for (auto [part, w, taxa] : runs_) {
      Word bits = word(w) & taxa;
      if (is_even_) sums_[part] += std::popcount(bits);
      for (; !is_even_ && bits; bits &= bits - 1)
        sums_[part] += weights_[64 * w + std::countr_zero(bits)];
    }
    for (int i = parts_.size() - 1; i > 0; --i)
      sums_[parts_[i].above] += std::min(sums_[i], parts_[i].cap);
    return sums_[0];
  }

 private:
  struct Part {
    int above;
    Weight cap;
  };
  struct Run {
    int part, word;
    Word taxa;
  };
  const Weights& weights_;
  std::vector<Part> parts_;
  std::vector<Run> runs_;
  Weights sums_;
  bool is_even_ = true;
};

}  // namespace satphylo
