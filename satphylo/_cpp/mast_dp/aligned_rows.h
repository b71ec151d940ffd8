// Rows of words that each start a line of the cache, so that no vector of them straddles two.
#pragma once

#include <new>

#include "trees/taxon_sets.h"

namespace satphylo {

class AlignedRows {
 public:
  static constexpr std::size_t kLine = 8;  // words
  static constexpr std::size_t kRowsInPoll = 256;

  // Sets every bit.
  void fill(std::size_t height, std::size_t width, Poll& poll) {
    stride_ = (width + kLine - 1) / kLine * kLine;
    cells_.clear();
    cells_.reserve(height * stride_);
    for (std::size_t rows = 0; rows < height; poll()) {
      rows = std::min(rows + kRowsInPoll, height);
      cells_.resize(rows * stride_, ~Word{0});
    }
  }

  std::size_t stride() const { return stride_; }
  Word* operator[](std::size_t row) { return cells_.data() + row * stride_; }
  const Word* operator[](std::size_t row) const { return cells_.data() + row * stride_; }

 private:
  template <class T>
  struct ByLines {
    using value_type = T;
    static constexpr std::align_val_t kAlignment{kLine * sizeof(Word)};

    ByLines() = default;
    template <class Other>
    ByLines(const ByLines<Other>&) {}
    T* allocate(std::size_t n) {
      return static_cast<T*>(::operator new(n * sizeof(T), kAlignment));
    }
    void deallocate(T* cells, std::size_t) { ::operator delete(cells, kAlignment); }
    bool operator==(const ByLines&) const = default;
  };

  std::vector<Word, ByLines<Word>> cells_;
  std::size_t stride_ = 0;
};

}  // namespace satphylo
