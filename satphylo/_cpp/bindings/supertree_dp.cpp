#include "bindings/bindings.h"
#include "supertree_dp/clade_search.h"
#include "supertree_dp/clade_table.h"
#include "supertree_dp/few_tree_supertree.h"

namespace satphylo {

void bind_supertree_dp(nb::module_& m) {
  m.def("supertree_table_size", supertree_table_size);
  def_nogil(m, "best_supertree", [](const Forest& forest, const Weights& weights, Poll& poll) {
    require_informative(forest);
    check_weights(weights, forest.n_taxa);
    require(supertree_table_size(forest).first < 1e13, "the table is too large");
    return best_supertree(forest, weights, poll);
  });

  m.def("clade_table_bytes", CladeTable::bytes);
  auto make = [](CladeSearch* self, const Forest& forest, Weights weights, Tree guide, int beam) {
    check_weights(weights, forest.n_taxa);
    check_tree(guide, forest);
    require(leaf_count(guide) == forest.n_taxa, "the guide must hold every taxon");
    require(!forest.dissent, "it takes no quorum");
    new (self) CladeSearch(forest, std::move(weights), std::move(guide), std::max(beam, 0));
  };
  nb::class_<CladeSearch>(m, "CladeSearch")
      .def("__init__", make, nb::keep_alive<1, 2>())
      .def("solve", solve_root_task<CladeSearch>, NoGil());
}

}  // namespace satphylo
