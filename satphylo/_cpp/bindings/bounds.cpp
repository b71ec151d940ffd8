#include "bindings/bindings.h"
#include "bounds/disjoint_conflicts.h"
#include "bounds/lagrangian_bound.h"

namespace satphylo {

void bind_bounds(nb::module_& m) {
  def_nogil(m, "disjoint_conflicts", [](const Forest& forest, Poll& poll) {
    require_same_taxa(forest);
    return disjoint_conflicts(forest, poll);
  });

  auto make = [](PairBound* self, const Forest& forest, const Weights& weights, Poll& poll) {
    check_weights(weights, forest.n_taxa);
    new (self) PairBound(forest, weights, poll);
  };
  nb::class_<PairBound> type(m, "PairBound");
  type.def("__init__", make, nb::keep_alive<1, 2>(), NoGil())
      .def("add_triples", &PairBound::add_triples, NoGil())
      .def("rule_out", &PairBound::rule_out, NoGil())
      .def("bound", &PairBound::bound)
      .def("estimate", &PairBound::estimate)
      .def("cells", &PairBound::cells)
      .def("favour", &PairBound::favour);
  type.def("suggest", [](PairBound& pairs, const Ints& kept) {
    pairs.suggest(checked_mask(kept, pairs.n_taxa()));
  });
  def_nogil(type, "step", [](PairBound& pairs, int threads, Poll& poll) {
    pairs.step(checked_threads(threads), poll);
  });
  def_nogil(type, "certify", [](PairBound& pairs, int threads, Poll& poll) {
    pairs.certify(checked_threads(threads), poll);
  });
}

}  // namespace satphylo
