// A SIMD vector of eight 16-bit numbers, its lanes, which are added and compared at once.
#pragma once

#include "base.h"
#include "vectorised.h"

#ifdef SATPHYLO_X86
#include <emmintrin.h>
#endif

namespace satphylo {

constexpr int kLanesInVector = 8;

#ifdef SATPHYLO_GNU
using Lanes [[gnu::vector_size(2 * kLanesInVector)]] = std::int16_t;
#else
struct Lanes {
  std::int16_t lanes[kLanesInVector];

  std::int16_t& operator[](int i) { return lanes[i]; }
  template <class Operation>
  Lanes with(Lanes other, Operation operation) const {
    for (int i = 0; i < kLanesInVector; ++i) other[i] = operation(lanes[i], other[i]);
    return other;
  }
  Lanes operator+(Lanes other) const { return with(other, std::plus()); }
  Lanes operator-(Lanes other) const { return with(other, std::minus()); }
  Lanes operator-(int all) const {
    return with({}, [&](int own, int) { return own - all; });
  }
  Lanes operator>(Lanes other) const { return with(other, std::greater()); }
  void operator|=(Lanes other) { *this = with(other, std::bit_or()); }
};
#endif

// Whether a comparison was false in every lane.
inline bool is_zero(Lanes lanes) {
#ifdef SATPHYLO_X86
  return !_mm_movemask_epi8(__m128i(lanes));
#else
  std::uint64_t halves[2];
  std::memcpy(halves, &lanes, sizeof lanes);
  return !(halves[0] | halves[1]);
#endif
}

}  // namespace satphylo
