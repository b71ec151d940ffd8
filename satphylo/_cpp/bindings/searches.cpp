#include "bindings/bindings.h"
#include "searches/kept_set_search.h"

namespace satphylo {

void bind_searches(nb::module_& m) {
  def_nogil(m, "order_by_conflicts", order_by_conflicts);
  nb::class_<KeptSetSearch> type(m, "KeptSetSearch");
  type.def("__init__", [](KeptSetSearch* self, const Forest& forest, const Weights& weights,
                          Ints order, double memory, Decide decide) {
    check_weights(weights, forest.n_taxa);
    require(checked_mask(order, forest.n_taxa).size() == order.size(), "a taxon is missing");
    new (self) KeptSetSearch(forest, weights, std::move(order), memory, checked_decide(decide));
  });
  def_nogil(type, "solve", [](KeptSetSearch& own, const Weights& caps, Weight floor, Poll& poll) {
    require(caps.size() < own.n_taxa(), "no such place");
    for (Weight cap : caps) require(cap >= 0 && cap <= Weight{1} << 60, "bad caps");
    auto [upper, tree] = own.solve(caps, floor, poll);
    return std::pair(upper, std::move(tree));
  });
}

}  // namespace satphylo
