#include "bindings/bindings.h"
#include "mast_dp/many_tree_mast.h"
#include "mast_dp/pair_mast.h"
#include "mast_dp/pareto_mast.h"
#include "supertree_dp/clade_search.h"
#include "supertree_dp/clade_table.h"
#include "supertree_dp/few_tree_supertree.h"

namespace satphylo {
namespace {

void require_pair(const Forest& forest) {
  require(forest.size() == 2, "there must be two trees");
  require_same_taxa(forest);
}

void require_many_trees(const Forest& forest, const Weights& weights) {
  require_same_taxa(forest);
  require_informative(forest);
  check_weights(weights, forest.n_taxa);
  require(many_trees_bytes(forest) < 1e13, "too many taxa");
}

}  // namespace

void bind_dps(nb::module_& m) {
  def_nogil(m, "mast_of_pair",
            [](const Forest& forest, const Weights& weights, double memory, Poll& poll) {
              require_pair(forest);
              check_weights(weights, forest.n_taxa);
              return mast_of_pair(forest.trees[0], forest.trees[1], forest.rooted, weights, memory,
                                  poll);
            });
  def_nogil(
      m, "pair_sizes",
      [](const Forest& forest, const IntPairs& pairs, int threads, double memory, Poll& poll) {
        for (auto [i, j] : pairs)
          for (int index : {i, j}) check_index(index, forest);
        return pair_sizes(forest, pairs, usable_threads(threads), memory, poll);
      });

  m.def("many_trees_bytes", many_trees_bytes);
  def_nogil(m, "mast_of_many",
            [](const Forest& forest, const Weights& weights, Weight floor, int threads,
               Callback<Ints> report, Callback<Weight> bound, Poll& poll) {
              require_many_trees(forest, weights);
              mast_of_many(forest, weights, floor, usable_threads(threads), report, bound, poll);
            });
  def_nogil(m, "vary_optimum",
            [](const Forest& forest, const Weights& weights, const Ints& optimum, int threads,
               Callback<Ints> report, Poll& poll) {
              require_many_trees(forest, weights);
              checked_mask(optimum, forest.n_taxa);
              require(sum_of(weights) < (Weight{1} << 62) / (forest.n_taxa + 1), "bad weights");
              vary_optimum(forest, weights, optimum, usable_threads(threads), report, poll);
            });
  def_nogil(
      m, "optima_without_each",
      [](const Forest& forest, const Weights& weights, const Ints& optimum, const Ints& suspects,
         int threads, Callback<std::pair<int, Ints>> report, Poll& poll) {
        require_many_trees(forest, weights);
        require(forest.size() > 1 && all_binary(forest), "there must be several binary trees");
        checked_mask(optimum, forest.n_taxa);
        optima_without_each(forest, weights, optimum, checked_mask(suspects, forest.size()),
                            usable_threads(threads), report, poll);
      });

  m.def("pareto_bytes", ParetoMast::bytes);
  nb::class_<ParetoMast> pareto(m, "ParetoMast");
  def_nogil(pareto, "__init__",
            [](ParetoMast* self, const Forest& forest, Weights weights, Poll& poll) {
              require_same_taxa(forest);
              require_informative(forest);
              require(leaf_count(forest.trees[0]) == forest.n_taxa, "a taxon is in no tree");
              require(ParetoMast::bytes(forest) < 1e13, "it needs a binary tree, and fewer taxa");
              check_weights(weights, forest.n_taxa);
              new (self) ParetoMast(forest, std::move(weights), poll);
            });
  def_nogil(pareto, "solve", solve_root_task<ParetoMast>);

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
