#include "reading/lookalike.h"

#include <string_view>
#include <utility>

namespace satphylo {

bool Lookalike::close() {
  if (!depth_) {  // This may be the tail of a tree whose start was not passed over.
    awaits_semicolon_ = true;
    return false;
  }
  if (--depth_) return false;
  bool is_tnt = nested_ && !commas_ && words_ >= 3;
  if (is_newick() || (is_tnt && doubled_)) return true;
  awaits_semicolon_ = is_tnt || (!nested_ && commas_ >= 2 && letters_ && stands_alone_);
  return false;
}

bool Lookalike::step(int c) {
  bool was_in_word = std::exchange(in_word_, false);
  if (c <= ' ') return false;
  int before = std::exchange(last_, c);
  if (std::exchange(awaits_semicolon_, false) && c == ';') return true;
  if (c == ')') return close();
  if (c == '(' && depth_++) {
    nested_ = true;
    doubled_ |= before == '(';
    lists_only_ &= before == '(' || before == ',';
  } else if (c == '(') {
    commas_ = words_ = 0;
    nested_ = doubled_ = letters_ = false;
    lists_only_ = true;
    stands_alone_ = std::string_view("\n\r;]='\"").find(char(before)) != std::string_view::npos;
  } else if (c == ';') {
    bool is_damaged_tree = is_unfinished();
    depth_ = 0;
    return is_damaged_tree;
  } else if (c == ',') {
    ++commas_;
  } else {
    words_ += !was_in_word;
    in_word_ = true;
    letters_ |= c >= 'A';
  }
  return false;
}

}  // namespace satphylo
