#include "trees/set_intersection.h"

#include "vectorised.h"

namespace satphylo {
namespace {

// kWords is 0 when the width is known only at run time.
template <int kWords>
[[gnu::always_inline]] inline void intersect(Word* __restrict table, std::size_t n, int words,
                                             const int* rows, int n_rows, const int* columns,
                                             int n_columns, const Word* __restrict set) {
  const std::size_t width = kWords ? kWords : words;
  for (int i = 0; i < n_rows; ++i) {
    Word* row = table + rows[i] * n * width;
    for (int j = 0; j < n_columns; ++j) {
      Word* cell = row + columns[j] * width;
      for (std::size_t w = 0; w < width; ++w) cell[w] &= set[w];
    }
  }
}

template <class... Others>
[[gnu::always_inline]] inline void by_width(Word* table, std::size_t n, int words,
                                            Others... remaining) {
  switch (words) {
    case 1:
      return intersect<1>(table, n, words, remaining...);
    case 2:
      return intersect<2>(table, n, words, remaining...);
    case 3:
      return intersect<3>(table, n, words, remaining...);
    case 4:
      return intersect<4>(table, n, words, remaining...);
    case 5:
      return intersect<5>(table, n, words, remaining...);
    case 6:
      return intersect<6>(table, n, words, remaining...);
    default:
      return intersect<0>(table, n, words, remaining...);
  }
}

}  // namespace

void intersect_block(Word* table, std::size_t n, int words, const int* rows, int n_rows,
                     const int* columns, int n_columns, const Word* set) {
  vectorised([&] { by_width(table, n, words, rows, n_rows, columns, n_columns, set); });
}

}  // namespace satphylo
