#include "bindings/bindings.h"
#include "bounds/lagrangian_bound.h"
#include "heuristics/regrafting.h"

namespace satphylo {
namespace {

// A method of PairBound that takes a number of threads.
template <auto method>
void on_pair_threads(PairBound& pairs, int threads, Stop stop) {
  require(threads > 0, "there must be a thread");
  Poll poll(stop);
  (pairs.*method)(threads, poll);
}

void bind_pair_bound(nb::module_& m) {
  nb::class_<PairBound>(m, "PairBound")
      .def(
          "__init__",
          [](PairBound* self, const Forest& forest, const Weights& weights, Stop stop) {
            check_weights(weights, forest.n_taxa);
            Poll poll(stop);
            new (self) PairBound(forest, weights, poll);
          },
          nb::keep_alive<1, 2>(), NoGil())
      .def(
          "add_triples",
          [](PairBound& pairs, double memory, Stop stop) {
            Poll poll(stop);
            return pairs.add_triples(memory, poll);
          },
          NoGil())
      .def("suggest", [](PairBound& pairs,
                         const Ints& kept) { pairs.suggest(checked_mask(kept, pairs.n_taxa())); })
      .def("step", on_pair_threads<&PairBound::step>, NoGil())
      .def("certify", on_pair_threads<&PairBound::certify>, NoGil())
      .def(
          "rule_out",
          [](PairBound& pairs, Weight floor, std::function<void(int)> report, Stop stop) {
            Poll poll(stop);
            pairs.rule_out(floor, report, poll);
          },
          NoGil())
      .def("bound", &PairBound::bound)
      .def("estimate", &PairBound::estimate)
      .def("cells", &PairBound::cells)
      .def("favour", &PairBound::favour);
}

void bind_regrafting(nb::module_& m) {
  nb::class_<Regrafting>(m, "Regrafting")
      .def("__init__",
           [](Regrafting* self, const Forest& forest, const Weights& weights, std::uint64_t seed) {
             check_weights(weights, forest.n_taxa);
             require(all_binary(forest), "the trees must be binary");
             new (self) Regrafting(forest, weights, seed);
           })
      .def("set_favour",
           [](Regrafting& search, std::vector<double> favour) {
             require(favour.size() == search.n_taxa(), "each taxon must have a favour");
             for (double own : favour) require(own >= 0 && own <= 1, "a favour is out of range");
             search.set_favour(std::move(favour));
           })
      .def(
          "search",
          [](Regrafting& search, Weight floor, int n_steps, int threads,
             std::function<void(Tree)> report, Stop stop) {
            require(threads > 0, "there must be a thread");
            Poll poll(stop);
            search.search(floor, n_steps, threads, report, poll);
          },
          NoGil());
}

}  // namespace

void bind_panels(nb::module_& m) {
  bind_pair_bound(m);
  bind_regrafting(m);
}

}  // namespace satphylo
