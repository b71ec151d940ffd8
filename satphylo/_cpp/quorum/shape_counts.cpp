#include "quorum/shape_counts.h"

#include <bit>

#include "methods/set_intersection.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace satphylo {
namespace {

using ShapeBits = std::array<std::uint32_t, 3>;  // the trees that show ab|cd, ac|bd and ad|bc

// By the four-point condition, the pairs that a tree groups have the greatest sum of depths.
template <class Lane>
ShapeBits shapes_in_word(const std::array<const Lane*, 6>& depths, int start) {
  auto [ab, cd, ac, bd, ad, bc] = depths;
  ShapeBits bits{};
  for (int bit = 0, i = start; bit < kTreesInWord; ++bit, ++i) {
    auto over_second = Lane(ab[i] + cd[i] - ac[i] - bd[i]);
    auto over_third = Lane(ab[i] + cd[i] - ad[i] - bc[i]);
    bits[0] |= std::uint32_t{over_second > 0} << bit;
    bits[1] |= std::uint32_t{over_second < 0} << bit;
    bits[2] |= std::uint32_t{over_third < 0} << bit;
  }
  return bits;
}

class Tally {
 public:
  Tally(bool agree, int dissent) : agree_(agree), dissent_(dissent) {}

  // The verdict, once the trees that are `left` cannot change it.
  [[gnu::always_inline]] std::optional<bool> add(const ShapeBits& bits, std::uint32_t held,
                                                 int left) {
    for (int shape = 0; shape < 3; ++shape) shown_[shape] += std::popcount(bits[shape] & held);
    held_ += std::popcount(held);
    int resolved = shown_[0] + shown_[1] + shown_[2];  // and so against the star
    int against_best = (agree_ ? held_ : resolved) - std::max({shown_[0], shown_[1], shown_[2]});
    int fewest = std::min(resolved, against_best);
    if (fewest > dissent_) return true;
    if (fewest + left <= dissent_) return false;
    return std::nullopt;
  }

 private:
  bool agree_;
  int dissent_, held_ = 0;
  std::array<int, 3> shown_{};
};

template <class Lane>
std::uint32_t holding_all(const QuartetRows<Lane>& rows, int word) {
  return rows.held[0][word] & rows.held[1][word] & rows.held[2][word] & rows.held[3][word];
}

#ifdef __x86_64__
[[gnu::target("avx2,popcnt")]] bool refuses_with_avx2(const QuartetRows<std::int8_t>& rows,
                                                      Tally tally, std::int64_t& words_read) {
  for (int word = 0; word < rows.n_words; ++word, ++words_read) {
    __m256i sums[3];
    for (int i = 0; i < 3; ++i) {
      auto* one = reinterpret_cast<const __m256i*>(rows.depths[2 * i]) + word;
      auto* other = reinterpret_cast<const __m256i*>(rows.depths[2 * i + 1]) + word;
      sums[i] = _mm256_add_epi8(_mm256_loadu_si256(one), _mm256_loadu_si256(other));
    }
    // The mask is of the sign bits, so of the trees in which the second sum is the greater.
    ShapeBits bits{std::uint32_t(_mm256_movemask_epi8(_mm256_sub_epi8(sums[1], sums[0]))),
                   std::uint32_t(_mm256_movemask_epi8(_mm256_sub_epi8(sums[0], sums[1]))),
                   std::uint32_t(_mm256_movemask_epi8(_mm256_sub_epi8(sums[0], sums[2])))};
    int left = (rows.n_words - word - 1) * kTreesInWord;
    if (auto verdict = tally.add(bits, holding_all(rows, word), left)) return *verdict;
  }
  return false;
}
#endif

}  // namespace

template <class Lane>
bool refuses_every_shape(const QuartetRows<Lane>& rows, bool agree, int dissent,
                         std::int64_t& words_read) {
  Tally tally(agree, dissent);
#ifdef __x86_64__
  if constexpr (sizeof(Lane) == 1)
    if (static const bool wide = uses_avx2(); wide)
      return refuses_with_avx2(rows, tally, words_read);
#endif
  for (int word = 0; word < rows.n_words; ++word, words_read += 8) {
    ShapeBits bits = shapes_in_word(rows.depths, word * kTreesInWord);
    int left = (rows.n_words - word - 1) * kTreesInWord;
    if (auto verdict = tally.add(bits, holding_all(rows, word), left)) return *verdict;
  }
  return false;
}

template bool refuses_every_shape(const QuartetRows<std::int8_t>&, bool, int, std::int64_t&);
template bool refuses_every_shape(const QuartetRows<std::int32_t>&, bool, int, std::int64_t&);

}  // namespace satphylo
