// Whether too many trees object to every shape of one quartet, counted for many trees at once.
#pragma once

#include "trees/forest.h"

namespace satphylo {

constexpr int kTreesInWord = 32;

// A `Lane` is a signed integer of one, two or four bytes. Sums may wrap round, which does no harm
// if a lane can hold the length of any path, since two sums differ by such a length.
template <class Lane>
struct QuartetRows {
  std::array<const Lane*, 6> depths;         // for each tree, where ab, cd, ac, bd, ad and bc part
  std::array<const std::uint32_t*, 4> held;  // a bit for each tree that holds a, b, c and d
  int n_words;
};

// The trees of one word, sorted by their weights.
struct WordWeights {
  std::vector<std::pair<std::uint32_t, Weight>> classes;  // a bit for each tree of that weight
  Weight later = 0;                                       // of the trees in all later words
};

// The problem, the dissent and the trees' weights, by which objections are counted.
struct QuorumRule {
  explicit QuorumRule(const Forest& forest);

  bool agree;
  Weight dissent;
  std::vector<WordWeights> words;  // empty if each tree counts once
};

template <class Lane>
bool refuses_every_shape(const QuartetRows<Lane>& rows, const QuorumRule& rule,
                         std::int64_t& words_read);

}  // namespace satphylo
