#include "reading/runs.h"

#include "reading/scanner.h"

namespace satphylo {
namespace {

// The number of the sample in a name such as gen.100, STATE_100 or 100, or else -1.
std::int64_t sample_number(std::string_view name) {
  constexpr std::array<std::string_view, 7> kStarts = {"",       "gen",  "rep",      "state",
                                                       "sample", "iter", "iteration"};
  std::size_t digits = name.find_last_not_of("0123456789") + 1;
  if (digits == name.size() || name.size() - digits > 18) return -1;
  std::string start = lowered(name.substr(0, digits));
  if (start.size() > 1 && (start.back() == '.' || start.back() == '_')) start.pop_back();
  return std::ranges::count(kStarts, start) ? std::stoll(std::string(name.substr(digits))) : -1;
}

}  // namespace

// A run that was resumed from a checkpoint also goes back in its numbers, but not to the first.
bool Runs::starts_again(std::string_view name) {
  std::int64_t sample = sample_number(name);
  bool is_back = sample >= 0 && sample <= first_sample_ && first_sample_ < last_sample_;
  if (is_back || is_interrupted_ || first_sample_ < 0) first_sample_ = sample;
  last_sample_ = sample;
  return is_back;
}

void Runs::add_tree(std::string_view name) {
  if (starts_again(name) || is_interrupted_) by_name_.clear();
  is_interrupted_ = false;
  int run = by_name_.try_emplace(name_, sizes_.size()).first->second;
  if (run == sizes_.size()) sizes_.push_back(0);
  ++sizes_[run];
  of_trees_.push_back(run);
}

Ints Runs::of_trees() const {
  bool are_runs = sizes_.size() > 1 && 2 * std::ranges::count(sizes_, 1) <= sizes_.size();
  return are_runs ? of_trees_ : Ints();
}

}  // namespace satphylo
