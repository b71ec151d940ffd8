// Whether too many trees object to every shape of one quartet, counted for many trees at once.
#pragma once

#include "base.h"

namespace satphylo {

constexpr int kTreesInWord = 32;

// A lane is one byte, two or four. Sums may wrap round, which does no harm while a lane can hold
// the number of branches on any path: two sums differ by the length of a path.
template <class Lane>
struct QuartetRows {
  std::array<const Lane*, 6> depths;         // for each tree, where ab, cd, ac, bd, ad and bc part
  std::array<const std::uint32_t*, 4> held;  // a bit for each tree that holds a, b, c and d
  int n_words;
};

template <class Lane>
bool refuses_every_shape(const QuartetRows<Lane>& rows, bool agree, int dissent,
                         std::int64_t& words_read);

}  // namespace satphylo
