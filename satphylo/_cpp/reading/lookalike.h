// Tells, one character at a time, whether text that is being passed over looks like a tree.
#pragma once

#include <cstdint>

namespace satphylo {

// Prose, polymorphic states and the arguments of commands have parentheses too. What sets a tree
// apart is its nesting, or else a ';' straight after a list of three names.
class Lookalike {
 public:
  bool is_inside() const { return depth_ > 0; }
  // Until the next parenthesis, only the last character before it matters.
  bool is_idle() const { return !depth_ && !awaits_semicolon_; }

  // Returns true at the character that shows the text to be a tree.
  bool feed(int c) {
    if (!is_idle() || c == '(' || c == ')') return step(c);
    if (c != ' ' && c != '\t') last_ = c;
    return false;
  }

  // Whether the text has stopped inside what was plainly a tree.
  bool is_unfinished() const { return depth_ && is_newick(); }

 private:
  bool step(int c);
  bool close();
  bool is_newick() const { return nested_ && lists_only_ && commas_ >= 2; }

  std::int64_t depth_ = 0, commas_ = 0, words_ = 0;
  int last_ = '\n';  // the latest character that is not a blank
  bool nested_ = false, doubled_ = false, letters_ = false, stands_alone_ = false;
  bool lists_only_ = false;  // every inner '(' follows a '(' or a ','
  bool in_word_ = false, awaits_semicolon_ = false;
};

}  // namespace satphylo
