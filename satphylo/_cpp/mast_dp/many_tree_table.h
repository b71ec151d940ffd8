// The table for the maximum agreement subtree of rooted trees on the same taxa (Bryant 1997). Trees
// can be added one at a time. Adding one takes O(n^3 / 64). Solving takes O(n^3) if some tree is
// binary, and otherwise also a clique search at each polytomy ("fan").
#pragma once

#include "trees/taxon_sets.h"
#include "trees/tree.h"

namespace satphylo {

// Rows of words that each start at a cache line, so that no vector load straddles two lines.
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

// Inside, taxa are numbered by their place in the first tree.
class ManyTreeTable {
 public:
  // Without `fans`, one of the trees must be binary.
  ManyTreeTable(int n_taxa, bool fans, Poll& poll) : fans_(fans), poll_(poll), place_(n_taxa) {}

  void start(Tree first);
  void add(const Tree& tree);

  // `solve` gives the optimum for the trees added so far, and `trace` then gives its taxa.
  Weight solve(const Weights& weights);
  Ints trace();

 private:
  using Fan = std::pair<Weight, Ints>;

  // The taxa x for which every tree shows ax|b.
  const Word* beside(int a, int b) { return beside_[a] + b * words_; }
  // Whether a, b and c are a fan in every tree.
  bool is_fan(int a, int b, int c) {
    return has(apart_[a] + b * words_, c) && has(apart_[b] + a * words_, c);
  }
  template <int kWords>
  void fill_sides(int a, int first, int last, int from, int to);
  Fan best_fan(int a, int b, int u);
  void grow_clique(int a, const Ints& options, Ints& chosen, Weight weight, Fan& best);

  bool fans_;
  Poll& poll_;
  Tree first_;
  std::optional<Spans> spans_;
  Ints place_, taxa_, child_of_;
  std::size_t n_ = 0;
  int words_ = 0;
  AlignedRows beside_, apart_, row_;
  // side_[a][b]: the best set that holds a, within beside(a, b).
  // best_[a][b]: the best set that holds a and b, with its root where they meet.
  Weights side_, best_;
  std::pair<int, int> top_;
};

}  // namespace satphylo
