// Compiles a hot loop twice, plainly and for AVX2, and chooses between the two at run time.
#pragma once

#include <cstdlib>
#include <cstring>

namespace satphylo {

// Whether AVX2 is in use. SATPHYLO_PORTABLE=1 in the environment turns it off.
inline bool uses_avx2() {
#ifdef __x86_64__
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

#ifdef __x86_64__
template <class Work>
[[gnu::target("avx2,bmi,popcnt"), gnu::flatten]] auto inlined_for_avx2(Work& work) {
  return work();
}
#endif

// All that `work` calls is inlined into it, except for functions that are marked noinline.
template <class Work>
auto vectorised(Work work) {
#ifdef __x86_64__
  if (uses_avx2()) return inlined_for_avx2(work);
#endif
  return work();
}

}  // namespace satphylo
