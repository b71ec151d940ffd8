#include "bindings/bindings.h"
#include "bounds/disjoint_conflicts.h"
#include "bounds/lagrangian_bound.h"
#include "heuristics/regrafting.h"
#include "searches/kept_set_search.h"

namespace satphylo {

void bind_searches(nb::module_& m) {
  def_nogil(m, "disjoint_conflicts", [](const Forest& forest, Poll& poll) {
    require_same_taxa(forest);
    return disjoint_conflicts(forest, poll);
  });

  auto make = [](PairBound* self, const Forest& forest, const Weights& weights, Poll& poll) {
    check_weights(weights, forest.n_taxa);
    new (self) PairBound(forest, weights, poll);
  };
  nb::class_<PairBound> bound(m, "PairBound");
  bound.def("__init__", make, nb::keep_alive<1, 2>(), NoGil())
      .def("add_triples", &PairBound::add_triples, NoGil())
      .def("rule_out", &PairBound::rule_out, NoGil())
      .def("bound", &PairBound::bound)
      .def("estimate", &PairBound::estimate)
      .def("cells", &PairBound::cells)
      .def("favour", &PairBound::favour);
  bound.def("suggest", [](PairBound& pairs, const Ints& kept) {
    pairs.suggest(checked_mask(kept, pairs.n_taxa()));
  });
  def_nogil(bound, "step", [](PairBound& pairs, int threads, Poll& poll) {
    pairs.step(usable_threads(threads), poll);
  });
  def_nogil(bound, "certify", [](PairBound& pairs, int threads, Poll& poll) {
    pairs.certify(usable_threads(threads), poll);
  });

  def_nogil(m, "order_by_conflicts", order_by_conflicts);
  nb::class_<KeptSetSearch> dolls(m, "KeptSetSearch");
  dolls.def("__init__", [](KeptSetSearch* self, const Forest& forest, const Weights& weights,
                           Ints order, double memory, Decide decide) {
    check_weights(weights, forest.n_taxa);
    require(checked_mask(order, forest.n_taxa).size() == order.size(), "a taxon is missing");
    new (self) KeptSetSearch(forest, weights, std::move(order), memory, checked_decide(decide));
  });
  def_nogil(dolls, "solve", [](KeptSetSearch& own, const Weights& caps, Weight floor, Poll& poll) {
    require(caps.size() < own.n_taxa(), "no such place");
    for (Weight cap : caps) require(cap >= 0 && cap <= Weight{1} << 60, "bad caps");
    auto [upper, tree] = own.solve(caps, floor, poll);
    return std::pair(upper, std::move(tree));
  });

  nb::class_<Regrafting> walks(m, "Regrafting");
  walks.def("__init__",
            [](Regrafting* self, const Forest& forest, const Weights& weights, std::uint64_t seed) {
              check_weights(weights, forest.n_taxa);
              require(all_binary(forest), "the trees must be binary");
              new (self) Regrafting(forest, weights, seed);
            });
  walks.def("set_favour", [](Regrafting& search, std::vector<double> favour) {
    require(favour.size() == search.n_taxa(), "each taxon must have a favour");
    for (double own : favour) require(own >= 0 && own <= 1, "a favour is out of range");
    search.set_favour(std::move(favour));
  });
  def_nogil(
      walks, "search",
      [](Regrafting& search, Weight floor, int n_steps, int threads, Callback<Tree> report,
         Poll& poll) { search.search(floor, n_steps, usable_threads(threads), report, poll); });
}

}  // namespace satphylo
