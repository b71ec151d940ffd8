// The least value in any range of an array in O(1), from a sparse table of size O(n log n). Over
// the gaps between a tree's neighbouring leaves, it finds lowest common ancestors.
#pragma once

#include "base.h"

namespace satphylo {

// `fill` and `least` must get the same `prefers_right(right, left)`, which also settles ties.
template <class Value>
class RangeMinima {
 public:
  // Returns room for the array, which the caller writes before it calls `fill`.
  Value* reset(int size) {
    size_ = size;
    cells_.resize(size_ * std::bit_width(size_));
    return cells_.data();
  }
  template <class Prefers = std::less<>>
  void fill(Prefers prefers_right = {}) {
    Value* row = cells_.data();
    for (std::size_t size = size_, half = 1; 2 * half <= size; half *= 2, row += size)
      for (std::size_t i = 0; i + 2 * half <= size; ++i)
        row[size + i] = prefers_right(row[i + half], row[i]) ? row[i + half] : row[i];
  }
  Value operator[](int i) const { return cells_[i]; }
  // The least of the values first .. last - 1.
  template <class Prefers = std::less<>>
  Value least(int first, int last, Prefers prefers_right = {}) const {
    assert(0 <= first && first < last && last <= size_);
    int level = std::bit_width(unsigned(last - first)) - 1;
    Value left = cells_[level * size_ + first], right = cells_[level * size_ + last - (1 << level)];
    return prefers_right(right, left) ? right : left;
  }

 private:
  std::size_t size_ = 0;
  std::vector<Value> cells_;  // Row r holds the minima of the ranges of length 2^r.
};

}  // namespace satphylo
