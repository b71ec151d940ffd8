// Finds the support of an edge in the many ways that programs write it.
#pragma once

#include "base.h"

namespace satphylo {

bool is_number(std::string_view text);
double to_number(std::string_view text);  // NaN if it is none

// NA, and the ways in which programs print a number that is not finite, such as -nan or 1.#INF.
bool is_missing_number(std::string_view text);

struct SupportChoice {
  int position = 0;  // which of "a/b/c" counts, from 1; 0 means the last
  std::string key;   // which of "key=value" counts, in any case; empty means the usual ones
};

// The support in a node's label or comment, or NaN. Sets `several` if it held more than one.
double find_support(std::string_view text, bool is_comment, const SupportChoice& choice,
                    bool& several);

}  // namespace satphylo
