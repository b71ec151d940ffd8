#include "bindings/bindings.h"
#include "checkers/grouped.h"
#include "checkers/proof_trimming.h"
#include "checkers/unit_propagation.h"

namespace satphylo {
namespace {

using Clauses = std::vector<Ints>;

void check_literals(int n_variables, const Clauses& some, const Clauses& others) {
  require(n_variables >= 0 && n_variables < 1 << 29, "too many variables");
  for (const Clauses* clauses : {&some, &others})
    for (const Ints& clause : *clauses)
      for (int literal : clause)
        require(literal && literal >= -n_variables && literal <= n_variables, "no such variable");
}

void check_index(int index, const Forest& forest) {
  require(index >= 0 && index < forest.size(), "no such tree");
}

}  // namespace

void bind_certificates(nb::module_& m) {
  m.def("two_trees_differ",
        [](const Forest& forest, const std::vector<Ints>& groups, const Ints& trees) {
          check_groups(groups, forest);
          for (int index : trees) check_index(index, forest);
          return two_trees_differ(forest, groups, trees);
        });
  m.def("groups_as_leaves", [](const Forest& forest, const std::vector<Ints>& groups, int index) {
    check_groups(groups, forest);
    check_index(index, forest);
    return groups_as_leaves(forest, groups, index);
  });
  m.def(
      "first_gap",
      [](int n_variables, const Clauses& premises, const Clauses& lemmas, Stop stop) {
        check_literals(n_variables, premises, lemmas);
        Poll poll(stop);
        return first_gap(n_variables, premises, lemmas, poll);
      },
      NoGil());
  m.def(
      "needed_clauses",
      [](int n_variables, const Clauses& clauses, int n_premises, const Clauses& goals, Stop stop) {
        check_literals(n_variables, clauses, goals);
        require(n_premises >= 0, "the number of premises is negative");
        Poll poll(stop);
        return needed_clauses(n_variables, clauses, n_premises, goals, poll);
      },
      NoGil());
}

}  // namespace satphylo
