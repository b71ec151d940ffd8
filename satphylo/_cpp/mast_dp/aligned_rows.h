// Rows of words that each start at a cache line, so that no vector load straddles two lines.
#pragma once

#include "trees/taxon_sets.h"

namespace satphylo {

class AlignedRows {
 public:
  static constexpr std::size_t kLine = 8;  // words
  static constexpr std::size_t kRowsInPoll = 256;

  // Sets every bit.
  void fill(std::size_t height, std::size_t width, Poll& poll) {
    Line full;
    full.words.fill(~Word{0});
    std::size_t n_lines = (width + kLine - 1) / kLine;
    stride_ = n_lines * kLine;
    lines_.clear();
    lines_.reserve(height * n_lines);
    for (std::size_t rows = 0; rows < height; poll()) {
      rows = std::min(rows + kRowsInPoll, height);
      lines_.resize(rows * n_lines, full);
    }
  }

  std::size_t stride() const { return stride_; }
  Word* operator[](std::size_t row) {
    return reinterpret_cast<Word*>(lines_.data()) + row * stride_;
  }

 private:
  struct alignas(kLine * sizeof(Word)) Line {
    std::array<Word, kLine> words;
  };

  std::vector<Line> lines_;
  std::size_t stride_ = 0;
};

}  // namespace satphylo
