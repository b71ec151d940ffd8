// Sets of taxa (or of trees) as runs of words, whose width the caller knows.
#pragma once

#include "trees/tree.h"

namespace satphylo {

using Word = std::uint64_t;

inline int words_for(int bits) { return (bits + 63) / 64; }
inline bool has(const Word* set, int i) { return set[i / 64] >> i % 64 & 1; }
inline void insert(Word* set, int i) { set[i / 64] |= Word{1} << i % 64; }
inline void erase(Word* set, int i) { set[i / 64] &= ~(Word{1} << i % 64); }

inline void unite(Word* __restrict set, const Word* __restrict other, int words) {
  for (int w = 0; w < words; ++w) set[w] |= other[w];
}

// These two tests read every word, which for a few words is quicker than stopping early.
inline bool meet(const Word* a, const Word* b, int words) {
  Word common = 0;
  for (int w = 0; w < words; ++w) common |= a[w] & b[w];
  return common;
}

inline bool is_subset(const Word* a, const Word* b, int words) {
  Word beyond = 0;
  for (int w = 0; w < words; ++w) beyond |= a[w] & ~b[w];
  return !beyond;
}

inline int count_of(const Word* set, int words) {
  int count = 0;
  for (int w = 0; w < words; ++w) count += std::popcount(set[w]);
  return count;
}

// Visits the members below `end` of the set whose words `word(w)` gives.
template <class Words, class Visit>
void for_each_in(int end, Words word, Visit visit) {
  for (int w = 0; 64 * w < end; ++w) {
    Word bits = word(w);
    if (end - 64 * w < 64) bits &= (Word{1} << end % 64) - 1;
    for (; bits; bits &= bits - 1) visit(64 * w + std::countr_zero(bits));
  }
}

template <class Visit>
void for_each_member(const Word* set, int end, Visit visit) {
  for_each_in(end, [&](int w) { return set[w]; }, visit);
}

// Many sets of one width, side by side.
class SetTable {
 public:
  SetTable() = default;
  SetTable(std::size_t size, int words) : cells_(size * words), words_(words) {}

  void reset(std::size_t size, int words) { cells_.assign(size * (words_ = words), 0); }
  void resize(std::size_t size) { cells_.resize(size * words_); }
  Word* operator[](std::size_t i) { return cells_.data() + i * words_; }
  const Word* operator[](std::size_t i) const { return cells_.data() + i * words_; }
  double bytes() const { return 8.0 * cells_.capacity(); }

 private:
  std::vector<Word> cells_;
  int words_ = 0;
};

// The cluster of each node v, in row v * stride. Leaf `leaves[i]` has the bit `bits[i]`.
inline SetTable cluster_sets(const Tree& tree, const Ints& leaves, const Ints& bits, int words,
                             int stride = 1) {
  SetTable sets(stride * tree.size(), words);
  for (int i = 0; i < leaves.size(); ++i) insert(sets[stride * leaves[i]], bits[i]);
  for (int v = tree.size() - 1; v > 0; --v)
    unite(sets[stride * tree.parent[v]], sets[stride * v], words);
  return sets;
}

}  // namespace satphylo
