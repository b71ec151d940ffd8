#include "bindings/bindings.h"
#include "quorum/answer_votes.h"

namespace satphylo {

void bind_quorum(nb::module_& m) {
  def_nogil(m, "count_votes", [](const Tree& answer, const Forest& forest) {
    check_tree(answer, forest);
    Poll poll(heed_signals);
    Votes votes = count_votes(answer, forest, poll);
    return std::tuple(votes.in_favour, votes.against, votes.against_polytomy);
  });
  def_nogil(m, "drop_unsupported_branches", [](const Tree& answer, const Forest& forest) {
    check_tree(answer, forest);
    Poll poll(heed_signals);
    return drop_unsupported_branches(answer, forest, poll);
  });
  def_nogil(m, "objecting_trees", [](const Tree& answer, int taxon, const Forest& forest) {
    check_tree(answer, forest);
    require(taxon >= 0 && taxon < forest.n_taxa && find_leaf(answer, taxon) < 0, "not a new taxon");
    Poll poll(heed_signals);
    return objecting_trees(answer, taxon, forest, poll);
  });
}

}  // namespace satphylo
