#include "stability/stability.h"

#include "bindings/bindings.h"

namespace satphylo {

void bind_stability(nb::module_& m) {
  def_nogil(m, "attachments",
            [](const Tree& answer, const Forest& forest, const Ints& taxa, int threads) {
              check_tree(answer, forest);
              checked_mask(taxa, forest.n_taxa);
              require(answer.size() && threads > 0, "there must be a tree and a thread");
              Poll poll(heed_signals);
              return find_attachments(answer, forest, taxa, threads, poll);
            });
  auto stability = [](const Forest& forest, double quorum, int threads, Poll& poll,
                      const Forest* collapsed) {
    require(quorum > 0 && threads > 0, "there must be a quorum and a thread");
    for (const Forest* own : {&forest, collapsed ? collapsed : &forest}) {
      require(own->n_taxa == forest.n_taxa && own->rooted == forest.rooted, "the forests differ");
      require(!std::ranges::count(own->tree_weights, 0), "a tree has no weight");
    }
    return find_stability(forest, collapsed, quorum, threads, poll);
  };
  m.def("find_stability", stability, nb::arg(), nb::arg(), nb::arg(), nb::arg(),
        nb::arg().none() = nb::none(), NoGil());
}

}  // namespace satphylo
