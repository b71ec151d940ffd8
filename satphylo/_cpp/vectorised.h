// Compiles a hot loop twice, plainly and for AVX2, and chooses between the two at run time.
#pragma once

#include <cstdlib>
#include <cstring>
#include <type_traits>

// SATPHYLO_GNU allows the extensions of GCC and Clang. Without it the code is standard C++ and
// never uses AVX2, as on Windows, where GCC does not align the stack for AVX2 and MSVC lacks them.
#if defined(__GNUC__) && !defined(_WIN32) && !defined(SATPHYLO_STANDARD_CXX)
#define SATPHYLO_GNU
#ifdef __x86_64__
#define SATPHYLO_X86
#endif
#endif

namespace satphylo {

// Whether AVX2 is in use. SATPHYLO_PORTABLE=1 in the environment turns it off.
inline bool uses_avx2() {
#ifdef SATPHYLO_X86
  static const bool chosen = [] {
    const char* portable = std::getenv("SATPHYLO_PORTABLE");
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
           !(portable && !std::strcmp(portable, "1"));
  }();
  return chosen;
#else
  return false;
#endif
}

#ifdef SATPHYLO_X86
template <class Work>
[[gnu::target("avx2,bmi,popcnt"), gnu::flatten]] auto inlined_for_avx2(Work& work) {
  return work();
}
#endif

// All that `work` calls is inlined into it, except for functions that are marked noinline.
template <class Work>
auto vectorised(Work work) {
#ifdef SATPHYLO_X86
  if (uses_avx2()) return inlined_for_avx2(work);
#endif
  return work();
}

// Also gives `work` the width of its sets as a constant, or 0 if that is more than kWidest words.
template <int kWidest, class Work>
void vectorised_by_width(int words, Work work) {
  if constexpr (kWidest > 0)
    if (words != kWidest) return vectorised_by_width<kWidest - 1>(words, work);
  vectorised([&] { work(std::integral_constant<int, kWidest>()); });
}

}  // namespace satphylo
