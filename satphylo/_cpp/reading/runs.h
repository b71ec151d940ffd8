// Tells the runs of a sampler apart, where one text holds several.
#pragma once

#include "base.h"

namespace satphylo {

class Runs {
 public:
  // The next tree begins a new run, as after a new block.
  void interrupt() { is_interrupted_ = true; }
  // The next tree is of the run that a table's column calls so.
  void name_next(std::string_view name) { name_ = name.substr(0, kLongestName); }
  // A run also ends where the samples' numbers, as in gen.100 or STATE_100, start again.
  void add_tree(std::string_view name);

  // For each tree its run, from 0. It is empty if there is one run, or if most have a single tree.
  Ints of_trees() const;

 private:
  static constexpr std::size_t kLongestName = 100;

  bool starts_again(std::string_view name);

  Ints of_trees_, sizes_;
  std::map<std::string, int> by_name_;  // the runs since the last interruption
  std::string name_;
  bool is_interrupted_ = false;
  std::int64_t first_sample_ = -1, last_sample_ = -1;
};

}  // namespace satphylo
