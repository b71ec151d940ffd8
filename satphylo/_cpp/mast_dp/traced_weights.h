// The weight of an agreeing set and a handle on its taxa, in one integer so that `max` is cheap.
#pragma once

#include "base.h"

namespace satphylo {

// A weight and a handle for when the total weight reaches 2^32.
struct WideScore {
  std::uint64_t weight;
  std::uint32_t handle;

  WideScore(std::uint64_t high = 0, std::uint32_t low = 0) : weight(high), handle(low) {}
  explicit operator bool() const { return weight || handle; }
  auto operator<=>(const WideScore&) const = default;
};

// Makes and joins scores, which are std::uint64_t or WideScore. Without tracing, a score's handle
// is one of its taxa, and the others are forgotten.
template <class Score>
class Scores {
 public:
  Scores(const Weights& weights, bool tracing) : weights_(weights), tracing_(tracing) {}

  static Weight weight(std::uint64_t score) { return score >> 32; }
  static Weight weight(WideScore score) { return score.weight; }
  Score leaf(int taxon) const { return make(weights_[taxon], taxon); }

  // The union of two disjoint sets.
  Score join(Score a, Score b) {
    if (!a || !b) return std::max(a, b);
    std::uint32_t handle = handle_of(a);
    if (tracing_) {
      if (joins_.size() >= kMostJoins) throw Declined("its table does not fit in memory");
      handle = weights_.size() + joins_.size();
      joins_.emplace_back(handle_of(a), handle_of(b));
    }
    return make(weight(a) + weight(b), handle);
  }
  void raise(Score& best, Score a, Score b) {
    if (weight(a) + weight(b) > weight(best)) best = join(a, b);
  }

  Ints taxa(Score score) const {
    Ints found;
    std::vector<std::uint32_t> todo(bool(score), handle_of(score));
    while (!todo.empty()) {
      std::uint32_t handle = take_last(todo);
      if (handle < weights_.size()) {
        found.push_back(handle);
      } else {
        auto [a, b] = joins_[handle - weights_.size()];
        todo.push_back(a), todo.push_back(b);
      }
    }
    assert(!tracing_ || (weight_of(found, weights_) == weight(score) && are_distinct(found)));
    return found;
  }

 private:
  static std::uint32_t handle_of(std::uint64_t score) { return score; }
  static std::uint32_t handle_of(WideScore score) { return score.handle; }
  static Score make(std::uint64_t weight, std::uint32_t handle) {
    if constexpr (std::is_integral_v<Score>)
      return weight << 32 | handle;
    else
      return {weight, handle};
  }

  static constexpr std::size_t kMostJoins = std::size_t{1} << 28;
  const Weights& weights_;
  bool tracing_;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> joins_;
};

// Calls `work` with a zero of the narrowest score type that holds these weights.
template <class Work>
auto with_score_type(const Weights& weights, Work work) {
  if (sum_of(weights) >> 32 == 0) return work(std::uint64_t{0});
  return work(WideScore());
}

}  // namespace satphylo
