#include "bindings/bindings.h"
#include "mast_dp/pareto_mast.h"
#include "searches/kept_set_search.h"
#include "supertree_dp/clade_search.h"
#include "supertree_dp/clade_table.h"
#include "trees/borders.h"
#include "trees/guide_tree.h"

namespace satphylo {
namespace {

// A search with the numbers that its tasks are checked against.
template <class Search>
struct Checking {
  template <class... Arguments>
  explicit Checking(const Forest& forest, Arguments&&... arguments)
      : n_taxa(forest.n_taxa),
        rooted(forest.rooted),
        search(forest, std::forward<Arguments>(arguments)...) {}

  int n_taxa;
  bool rooted;
  Search search;
};

auto as_tuple(BoundAndTree found) { return std::pair(found.upper, std::move(found.tree)); }

template <class Search>
auto solve_rooting(Checking<Search>& own, int root, Ints taxa, Weight floor, std::int64_t effort,
                   double memory, Stop stop) {
  Mask mask = checked_mask(taxa, own.n_taxa);
  require(own.rooted ? root == -1 : root >= 0 && root < own.n_taxa && !mask[root], "bad root");
  require(std::abs(floor) <= Weight{1} << 61 && effort >= 0 && effort <= Weight{1} << 61,
          "bad task");
  Poll poll(stop);
  return as_tuple(own.search.solve({root, std::move(taxa), floor, effort, memory}, poll));
}

}  // namespace

void bind_rootings(nb::module_& m) {
  m.def(
      "guide_tree",
      [](const Forest& forest, Stop stop) {
        Poll poll(stop);
        return guide_tree(forest, poll);
      },
      NoGil());
  m.def(
      "border_taxa",
      [](const Forest& forest, const Ints& part, const Ints& kept, Stop stop) {
        Poll poll(stop);
        return border_taxa(forest, checked_mask(part, forest.n_taxa),
                           checked_mask(kept, forest.n_taxa), poll);
      },
      NoGil());
  m.def("clade_table_bytes", CladeTable::bytes);
  nb::class_<Checking<CladeSearch>>(m, "CladeSearch")
      .def(
          "__init__",
          [](Checking<CladeSearch>* self, const Forest& forest, Weights weights, Tree guide,
             int beam) {
            check_weights(weights, forest.n_taxa);
            check_tree(guide, forest);
            require(leaf_count(guide) == forest.n_taxa, "the guide must hold every taxon");
            require(!forest.dissent, "it takes no quorum");
            new (self) Checking<CladeSearch>(forest, std::move(weights), std::move(guide),
                                             std::max(beam, 0));
          },
          nb::keep_alive<1, 2>())
      .def("solve", solve_rooting<CladeSearch>, NoGil());

  m.def("pareto_bytes", ParetoMast::bytes);
  nb::class_<Checking<ParetoMast>>(m, "ParetoMast")
      .def(
          "__init__",
          [](Checking<ParetoMast>* self, const Forest& forest, Weights weights, Stop stop) {
            require_same_taxa(forest);
            require_informative(forest);
            require(leaf_count(forest.trees[0]) == forest.n_taxa, "a taxon is in no tree");
            require(ParetoMast::bytes(forest) < 1e13, "it needs a binary tree, and fewer taxa");
            check_weights(weights, forest.n_taxa);
            Poll poll(stop);
            new (self) Checking<ParetoMast>(forest, std::move(weights), poll);
          },
          NoGil())
      .def("solve", solve_rooting<ParetoMast>, NoGil());

  m.def(
      "order_by_conflicts",
      [](const Forest& forest, Stop stop) {
        Poll poll(stop);
        return order_by_conflicts(forest, poll);
      },
      NoGil());
  nb::class_<Checking<KeptSetSearch>>(m, "KeptSetSearch")
      .def("__init__",
           [](Checking<KeptSetSearch>* self, const Forest& forest, const Weights& weights,
              Ints order, double memory, Decide decide) {
             check_weights(weights, forest.n_taxa);
             require(checked_mask(order, forest.n_taxa).size() == order.size(),
                     "a taxon is missing");
             new (self) Checking<KeptSetSearch>(forest, weights, std::move(order), memory,
                                                checked_decide(std::move(decide)));
           })
      .def(
          "solve",
          [](Checking<KeptSetSearch>& own, const Weights& caps, Weight floor, Stop stop) {
            require(caps.size() < own.n_taxa, "no such place");
            for (Weight cap : caps) require(cap >= 0 && cap <= Weight{1} << 60, "bad caps");
            Poll poll(stop);
            return as_tuple(own.search.solve(caps, floor, poll));
          },
          NoGil());
}

}  // namespace satphylo
