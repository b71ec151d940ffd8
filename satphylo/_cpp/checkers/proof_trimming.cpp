
#include "checkers/unit_propagation.h"

namespace satphylo {
namespace {

class Trimmer : public Propagator {
 public:
  Trimmer(int n_variables, int n_clauses)
      : Propagator(n_variables), is_needed(n_clauses), seen_(n_variables + 1) {}

  Mask is_needed;

  bool is_refuted() const { return falsified_ != kNone; }

  // Marks the clauses from which this one follows.
  void justify(const Ints& clause) {
    if (is_refuted()) return mark(falsified_);
    std::size_t size = trail_.size();
    int satisfied = deny(clause);
    if (!satisfied && !is_refuted()) throw Declined("the solver's proof has a gap");
    mark(satisfied ? reasons_[std::abs(satisfied)] : falsified_);
    undo_to(size);
  }

  // Withdraws the last clause that still stands, and what it has forced.
  void withdraw(int index) {
    Ints clause = std::exchange(clauses_[index], {});
    auto is_forced = [&](int literal) {
      return is_true(literal) && reasons_[std::abs(literal)] == index;
    };
    if (!is_refuted() && std::ranges::none_of(clause, is_forced)) return;
    undo_to(0);
    for (int i = 0; i < index; ++i)
      if (clauses_[i].size() == 1 && !is_true(clauses_[i][0])) assign(clauses_[i][0], i);
    propagate();
  }

 private:
  void mark(int clause) {
    ++round_;
    for (Ints todo{clause}; !todo.empty();) {
      int index = take_last(todo);
      if (index == kNone) continue;
      is_needed[index] = 1;
      for (int literal : clauses_[index])
        if (std::exchange(seen_[std::abs(literal)], round_) != round_)
          todo.push_back(reasons_[std::abs(literal)]);
    }
  }

  Ints seen_;
  int round_ = 0;
};

}  // namespace

Ints needed_clauses(int n_variables, const std::vector<Ints>& clauses, int n_premises,
                    const std::vector<Ints>& goals, Poll& poll) {
  Trimmer trimmer(n_variables, clauses.size());
  int n_added = 0;
  while (n_added < clauses.size() && !trimmer.is_refuted()) trimmer.add(clauses[n_added++]);
  for (const Ints& goal : goals) poll(), trimmer.justify(goal);
  for (int index = n_added - 1; index >= n_premises; --index) {
    poll();
    trimmer.withdraw(index);
    if (trimmer.is_needed[index]) trimmer.justify(clauses[index]);
  }
  return members(trimmer.is_needed);
}

}  // namespace satphylo
