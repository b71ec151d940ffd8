// The weight of an agreeing set and a handle on its taxa, in one integer so that `max` is cheap.
#pragma once

#include "base.h"

namespace satphylo {

// Score is std::uint64_t while the total weight is below 2^32, and unsigned __int128 beyond.
// Without tracing, a score remembers one of its taxa instead of all.
template <class Score>
class Scores {
 public:
  Scores(const Weights& weights, bool tracing) : weights_(weights), tracing_(tracing) {}

  static Weight weight(Score score) { return static_cast<Weight>(score >> 32); }
  Score leaf(int taxon) const { return Score(weights_[taxon]) << 32 | taxon; }

  // The union of two disjoint sets.
  Score join(Score a, Score b) {
    if (!a || !b) return a | b;
    std::uint32_t handle = a;
    if (tracing_) {
      if (joins_.size() >= kMostJoins) throw Declined("its table does not fit in memory");
      handle = weights_.size() + joins_.size();
      joins_.emplace_back(a, b);
    }
    return ((a >> 32) + (b >> 32)) << 32 | handle;
  }
  void raise(Score& best, Score a, Score b) {
    if ((a >> 32) + (b >> 32) > best >> 32) best = join(a, b);
  }

  Ints taxa(Score score) const {
    Ints found;
    std::vector<std::uint32_t> todo(score > 0, std::uint32_t(score));
    while (!todo.empty()) {
      std::uint32_t handle = todo.back();
      todo.pop_back();
      if (handle < weights_.size()) {
        found.push_back(handle);
      } else {
        auto [a, b] = joins_[handle - weights_.size()];
        todo.insert(todo.end(), {a, b});
      }
    }
    return found;
  }

 private:
  static constexpr std::size_t kMostJoins = std::size_t{1} << 28;
  const Weights& weights_;
  bool tracing_;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> joins_;
};

// Calls `work` with a zero of the narrowest score type that holds these weights.
template <class Work>
auto with_score_type(const Weights& weights, Work work) {
  if (std::accumulate(weights.begin(), weights.end(), Weight{0}) >> 32 == 0)
    return work(std::uint64_t{0});
  return work(static_cast<unsigned __int128>(0));
}

}  // namespace satphylo
