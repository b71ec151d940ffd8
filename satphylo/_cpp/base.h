// The types that every kernel shares, and cancellation.
//
// Words that recur: an "answer" is a set of taxa on which the trees agree, or its tree. A "floor"
// is the weight that an answer must beat to be of interest. A "cap" is an upper bound on an
// answer's weight within some taxa. The "arms" of a node are the subtrees along its edges. Costs
// are for k trees and n taxa.
#ifndef SATPHYLO_BASE_H
#define SATPHYLO_BASE_H

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cassert>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <functional>
#include <limits>
#include <map>
#include <memory>
#include <mutex>
#include <numeric>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <thread>
#include <unordered_map>
#include <unordered_set>
#include <utility>
#include <vector>

namespace satphylo {

using Ints = std::vector<int>;
using IntPairs = std::vector<std::pair<int, int>>;
using Weight = std::int64_t;
using Weights = std::vector<Weight>;
using Mask = std::vector<std::uint8_t>;  // one byte for each taxon; not zero means "in the set"

// Thrown by Poll when the work must end. Whatever was reported before it still holds.
struct Stopped : std::runtime_error {
  Stopped() : std::runtime_error("stopped") {}
};

// Thrown when an algorithm cannot take an instance; the message says why.
struct Declined : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Asks `should_stop` about fifty times a second, and only on the thread that made this object.
class Poll {
 public:
  Poll() = default;
  explicit Poll(std::function<bool()> should_stop) : should_stop_(std::move(should_stop)) {}

  void operator()() {
    if (should_stop_ && std::this_thread::get_id() == owner_ && Clock::now() >= next_) {
      if (should_stop_()) cancel();
      next_ = Clock::now() + std::chrono::milliseconds(20);
    }
    if (stopped_.load(std::memory_order_relaxed)) throw Stopped();
  }
  void cancel() { stopped_ = true; }

 private:
  using Clock = std::chrono::steady_clock;
  std::function<bool()> should_stop_;
  std::thread::id owner_ = std::this_thread::get_id();
  Clock::time_point next_ = Clock::now() + std::chrono::milliseconds(2);
  std::atomic<bool> stopped_ = false;
};

// `condition ? yes : no` without a jump, for loops in which a jump could not be predicted.
inline int choose(bool condition, int yes, int no) { return no ^ ((yes ^ no) & -int(condition)); }

inline std::uint64_t mix(std::uint64_t x) {
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9u;
  x = (x ^ (x >> 27)) * 0x94d049bb133111ebu;
  return x ^ (x >> 31);
}

struct HashInts {
  std::size_t operator()(const Ints& values) const {
    std::uint64_t hash = values.size();
    for (int value : values) hash = (hash + static_cast<unsigned>(value)) * 0x9e3779b97f4a7c15u + 1;
    return mix(hash);
  }
};

// SplitMix64. The standard distributions differ between libraries, but a seeded run must not.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(mix(seed + 1)) {}
  std::uint64_t next() { return mix(state_ += 0x9e3779b97f4a7c15u); }
  int below(std::size_t bound) { return static_cast<int>(((next() >> 32) * bound) >> 32); }
  double fraction() { return (next() >> 11) * 0x1p-53; }  // from 0 to just below 1
  template <class T>
  void shuffle(std::vector<T>& items) {
    for (std::size_t i = items.size(); i > 1; --i) std::swap(items[i - 1], items[below(i)]);
  }

 private:
  std::uint64_t state_;
};

class UnionFind {
 public:
  explicit UnionFind(int size) : up_(size) { std::iota(up_.begin(), up_.end(), 0); }
  int find(int x) {
    while (up_[x] != x) x = up_[x] = up_[up_[x]];
    return x;
  }
  bool join(int a, int b) {
    a = find(a), b = find(b);
    up_[std::max(a, b)] = std::min(a, b);
    return a != b;
  }

 private:
  Ints up_;
};

inline Ints range(int size) {
  Ints values(size);
  std::iota(values.begin(), values.end(), 0);
  return values;
}

// The numbers below `size` in the order of their keys, with ties in rising order.
template <class Key>
Ints order_by(int size, Key key) {
  Ints order = range(size);
  std::ranges::stable_sort(order, {}, key);
  return order;
}

template <class T>
T take_last(std::vector<T>& items) {
  T last = std::move(items.back());
  items.pop_back();
  return last;
}

inline Ints members(const Mask& mask) {
  Ints taxa;
  for (int taxon = 0; taxon < mask.size(); ++taxon)
    if (mask[taxon]) taxa.push_back(taxon);
  return taxa;
}

inline Mask mask_of(const Ints& taxa, int n_taxa) {
  Mask mask(n_taxa);
  for (int taxon : taxa) mask[taxon] = 1;
  return mask;
}

inline Mask positive(const Weights& weights) {
  Mask mask(weights.size());
  std::ranges::transform(weights, mask.begin(), [](Weight weight) { return weight > 0; });
  return mask;
}

inline Weight median_weight(Weights weights) {
  if (weights.empty()) return 1;
  std::ranges::nth_element(weights, weights.begin() + weights.size() / 2);
  return weights[weights.size() / 2];
}

inline bool are_distinct(Ints values) {
  std::ranges::sort(values);
  return std::ranges::adjacent_find(values) == values.end();
}

inline Weight sum_of(const Weights& weights) { return std::reduce(weights.begin(), weights.end()); }

inline Weight weight_of(const Ints& taxa, const Weights& weights) {
  Weight total = 0;
  for (int taxon : taxa) total += weights[taxon];
  return total;
}

}  // namespace satphylo

#endif
