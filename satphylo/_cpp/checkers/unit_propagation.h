// Checks clauses by reverse unit propagation (Goldberg and Novikov 2003): a clause follows from
// others if, with all its literals false, they force a contradiction one literal at a time.
#pragma once

#include "base.h"

namespace satphylo {

// A literal is a variable from 1 up, or its negative.
class Propagator {
 public:
  explicit Propagator(int n_variables);

  void add(Ints clause);  // takes it as true
  bool implies(const Ints& clause);

 protected:
  static constexpr int kNone = -1;
  struct Watch {
    int clause, blocker;  // If this other literal is true, the clause needs no visit.
  };

  static int slot(int literal) { return literal > 0 ? 2 * literal : 1 - 2 * literal; }
  bool is_true(int literal) const { return is_true_[slot(literal)]; }
  void assign(int literal, int reason);
  void propagate();
  // Makes the literals false. Returns one that is true already, or else 0.
  int deny(const Ints& clause);
  void undo_to(std::size_t size);

  std::vector<Ints> clauses_;                // Each watches its first two literals.
  std::vector<std::vector<Watch>> watches_;  // for when a literal becomes false
  Mask is_true_;
  Ints reasons_, trail_;  // the clause that forced each variable; the true literals in order
  std::size_t n_propagated_ = 0;
  int falsified_ = kNone;
};

// The index of the first lemma that does not follow from the premises and the lemmas before it, or
// else -1.
int first_gap(int n_variables, const std::vector<Ints>& premises, const std::vector<Ints>& lemmas,
              Poll& poll);

// Finds the clauses that a proof needs, by checking it backwards (Heule et al. 2013). Nothing rests
// on this: the trimmed proof is checked again.
// The indices of the clauses that the goals need. Those from `n_premises` on are lemmas.
// Throws Declined if a goal or a needed lemma does not follow.
Ints needed_clauses(int n_variables, const std::vector<Ints>& clauses, int n_premises,
                    const std::vector<Ints>& goals, Poll& poll);

}  // namespace satphylo
