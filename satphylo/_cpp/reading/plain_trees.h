// Parses plain trees ahead of the tree reader, on several threads. A tree is plain if all its nodes
// are, and its taxa are already known.
//
// This only guesses where trees start, and raises no errors or notes. The tree reader takes a
// parsed tree if it arrives at exactly that offset, and reads all other trees itself.
#pragma once

#include "reading/collection.h"

namespace satphylo {

class PlainTrees {
 public:
  PlainTrees(Scanner& in, const Collection& out, int threads)
      : in_(in), out_(out), threads_(threads) {}

  // If the tree at hand is plain, puts it in `tree` and returns the length of its text before the
  // last ')'. Otherwise returns 0. Supports and lengths are not kept, and taxa may recur.
  std::size_t take(Tree& tree);

 private:
  struct Guess {
    std::int64_t start, end;  // in the whole text; equal once it has proved not to be plain
    Tree tree;
  };

  void read_ahead();

  Scanner& in_;
  const Collection& out_;
  int threads_;
  std::vector<Guess> guesses_;  // Those from n_guesses_ on are kept for their memory.
  std::size_t next_ = 0, n_guesses_ = 0, longest_ = 0;
  std::int64_t seen_ = 0;  // the end of what has been looked at
};

}  // namespace satphylo
