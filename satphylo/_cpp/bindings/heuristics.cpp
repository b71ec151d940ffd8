#include "bindings/bindings.h"
#include "heuristics/regrafting.h"

namespace satphylo {

void bind_heuristics(nb::module_& m) {
  nb::class_<Regrafting> type(m, "Regrafting");
  type.def("__init__",
           [](Regrafting* self, const Forest& forest, const Weights& weights, std::uint64_t seed) {
             check_weights(weights, forest.n_taxa);
             require(all_binary(forest), "the trees must be binary");
             new (self) Regrafting(forest, weights, seed);
           });
  type.def("set_favour", [](Regrafting& search, std::vector<double> favour) {
    require(favour.size() == search.n_taxa(), "each taxon must have a favour");
    for (double own : favour) require(own >= 0 && own <= 1, "a favour is out of range");
    search.set_favour(std::move(favour));
  });
  def_nogil(
      type, "search",
      [](Regrafting& search, Weight floor, int n_steps, int threads, Callback<Tree> report,
         Poll& poll) { search.search(floor, n_steps, checked_threads(threads), report, poll); });
}

}  // namespace satphylo
