#include "checkers/unit_propagation.h"

namespace satphylo {

Propagator::Propagator(int n_variables)
    : watches_(2 * n_variables + 2), is_true_(watches_.size()), reasons_(n_variables + 1, kNone) {}

void Propagator::assign(int literal, int reason) {
  is_true_[slot(literal)] = 1;
  reasons_[std::abs(literal)] = reason;
  trail_.push_back(literal);
}

void Propagator::undo_to(std::size_t size) {
  for (; trail_.size() > size; trail_.pop_back()) is_true_[slot(trail_.back())] = 0;
  n_propagated_ = size;
  falsified_ = kNone;
}

void Propagator::propagate() {
  while (falsified_ == kNone && n_propagated_ < trail_.size()) {
    int failed = -trail_[n_propagated_++];
    std::erase_if(watches_[slot(failed)], [&](const Watch& watch) {
      if (falsified_ != kNone || is_true(watch.blocker)) return false;
      Ints& clause = clauses_[watch.clause];
      if (clause.empty()) return true;  // It has been withdrawn.
      if (clause[0] == failed) std::swap(clause[0], clause[1]);
      if (is_true(clause[0])) return false;
      for (std::size_t i = 2; i < clause.size(); ++i)
        if (!is_true(-clause[i])) {
          std::swap(clause[1], clause[i]);
          watches_[slot(clause[1])].push_back({watch.clause, clause[0]});
          return true;
        }
      if (is_true(-clause[0]))
        falsified_ = watch.clause;
      else
        assign(clause[0], watch.clause);
      return false;
    });
  }
}

void Propagator::add(Ints literals) {
  std::ranges::sort(literals);
  literals.erase(std::unique(literals.begin(), literals.end()), literals.end());
  auto may_hold = [&](int literal) { return !is_true(-literal); };
  int n_open = std::partition(literals.begin(), literals.end(), may_hold) - literals.begin();
  int index = clauses_.size();
  const Ints& clause = clauses_.emplace_back(std::move(literals));
  for (int i = 0; i < 2 && clause.size() > 1; ++i)
    watches_[slot(clause[i])].push_back({index, clause[1 - i]});
  if (falsified_ != kNone) return;
  if (n_open == 0) falsified_ = index;
  if (n_open == 1 && !is_true(clause[0])) assign(clause[0], index);
  propagate();
}

int Propagator::deny(const Ints& clause) {
  for (int literal : clause) {
    if (is_true(literal)) return literal;
    if (!is_true(-literal)) assign(-literal, kNone);
  }
  propagate();
  return 0;
}

bool Propagator::implies(const Ints& clause) {
  if (falsified_ != kNone) return true;
  std::size_t size = trail_.size();
  bool follows = deny(clause) || falsified_ != kNone;
  undo_to(size);
  return follows;
}

int first_gap(int n_variables, const std::vector<Ints>& premises, const std::vector<Ints>& lemmas,
              Poll& poll) {
  Propagator known(n_variables);
  for (const Ints& premise : premises) known.add(premise);
  for (int i = 0; i < lemmas.size(); ++i) {
    poll();
    if (!known.implies(lemmas[i])) return i;
    known.add(lemmas[i]);
  }
  return -1;
}

}  // namespace satphylo
