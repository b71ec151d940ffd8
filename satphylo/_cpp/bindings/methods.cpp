#include "bindings/bindings.h"
#include "bounds/disjoint_conflicts.h"
#include "conflicts/enumerate.h"
#include "heuristics/local_search.h"
#include "mast_dp/many_tree_mast.h"
#include "mast_dp/near_optima.h"
#include "mast_dp/pair_mast.h"
#include "searches/branch_and_bound.h"
#include "supertree_dp/few_tree_supertree.h"
#include "vectorised.h"

namespace satphylo {
namespace {

// One instance's separator, pool and local search, which refer to each other and to the forest.
struct Conflicts {
  Conflicts(const Forest& trees, Weights weights, bool group, std::uint64_t seed, Decide decide,
            Poll&& poll)
      : forest(trees),
        grouped(group),
        separator(trees, group, seed, checked_decide(std::move(decide)), poll),
        pool((check_weights(weights, trees.n_taxa), std::move(weights))),
        search(separator, pool) {}

  const Forest& forest;
  bool grouped;
  Separator separator;
  Pool pool;
  LocalSearch search;
};

void bind_conflicts(nb::module_& m) {
  nb::class_<Conflicts>(m, "Conflicts")
      .def(
          "__init__",
          [](Conflicts* self, const Forest& forest, Weights weights, bool grouped,
             std::uint64_t seed, Decide decide, Stop stop) {
            new (self)
                Conflicts(forest, std::move(weights), grouped, seed, std::move(decide), Poll(stop));
          },
          nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none() = nb::none(),
          nb::keep_alive<1, 2>())
      .def("__len__", [](const Conflicts& c) { return c.pool.size(); })
      .def("tighten",
           [](Conflicts& c, Weight removed) { c.pool.tighten(std::max<Weight>(removed, 0)); })
      .def("group", [](const Conflicts& c, std::size_t id) { return c.pool.groups.at(id); })
      .def("clauses",
           [](const Conflicts& c, int first) {
             std::vector<Ints> clauses;
             for (int i = first; i < c.pool.size(); ++i) clauses.push_back(c.pool.clause(i));
             return clauses;
           })
      .def("conflicts",
           [](const Conflicts& c, int first) {
             std::vector<std::pair<std::vector<Ints>, Ints>> conflicts;
             for (int i = first; i < c.pool.size(); ++i) {
               Conflict conflict = c.pool.conflict(i);
               conflicts.emplace_back(std::move(conflict.groups), std::move(conflict.trees));
             }
             return conflicts;
           })
      .def("add",
           [](Conflicts& c, std::vector<Ints> groups, Ints trees) {
             check_groups(groups, c.forest);
             c.pool.add({std::move(groups), std::move(trees)});
           })
      .def("suggest",
           [](Conflicts& c, const Tree& answer) {
             check_tree(answer, c.forest);
             if (c.separator.quorum) c.separator.quorum->suggest(answer);
           })
      .def(
          "holds_under_quorum",
          [](Conflicts& c, const std::vector<Ints>& groups, Stop stop) {
            check_groups(groups, c.forest);
            Poll poll(stop);
            return c.separator.quorum && c.separator.quorum->holds(groups, poll);
          },
          NoGil())
      .def("dump",
           [](const Conflicts& c, int first) {
             Ints numbers = c.pool.dump(first);
             return nb::bytes(numbers.data(), numbers.size() * sizeof(int));
           })
      .def("load",
           [](Conflicts& c, nb::bytes dumped) {
             Ints numbers(dumped.size() / sizeof(int));
             std::copy_n(dumped.c_str(), numbers.size() * sizeof(int),
                         reinterpret_cast<char*>(numbers.data()));
             c.pool.load(numbers);
           })
      .def(
          "scan",
          [](Conflicts& c, const Ints& kept, int limit, Stop stop) {
            Poll poll(stop);
            auto add = [&](Conflict&& conflict) { c.pool.add(std::move(conflict)); };
            return c.separator.scan(checked_mask(kept, c.forest.n_taxa), limit, add, poll);
          },
          NoGil())
      .def(
          "scan_briefly",
          [](Conflicts& c, int limit, Stop stop) {
            Poll poll(stop);
            auto add = [&](Conflict&& conflict) { c.pool.add(std::move(conflict)); };
            c.separator.scan(Mask(c.forest.n_taxa, 1), limit, add, poll, false);
          },
          NoGil())
      .def(
          "enumerate",
          [](Conflicts& c, std::int64_t limit, Stop stop) {
            Poll poll(stop);
            auto add = [&](Conflict&& conflict) { c.pool.add(std::move(conflict)); };
            if (c.separator.quorum) return c.separator.quorum->list_quartets(limit, add, poll);
            enumerate_conflicts(c.forest, c.grouped, std::max<std::int64_t>(limit, 0), c.pool,
                                poll);
          },
          NoGil())
      .def(
          "packing_bound",
          [](const Conflicts& c) {
            Poll poll;
            return c.pool.packing_bound(poll);
          },
          NoGil())
      .def(
          "remove_greedily",
          [](Conflicts& c, const Ints& kept, Stop stop) {
            Poll poll(stop);
            return remove_greedily(c.separator, c.pool, checked_mask(kept, c.forest.n_taxa), poll);
          },
          NoGil())
      .def(
          "search_locally",
          [](Conflicts& c, std::optional<Ints> start, std::int64_t effort,
             std::function<void(Tree)> report, Stop stop) {
            Poll poll(stop);
            if (start) c.search.move_to(checked_mask(*start, c.forest.n_taxa));
            c.search.run(effort, [&](const Tree& tree) { report(tree); }, poll);
          },
          nb::arg().none(), nb::arg(), nb::arg(), nb::arg(), NoGil())
      .def(
          "branch_and_bound",
          [](const Conflicts& c, Weight budget, std::int64_t effort, Stop stop) {
            require(budget >= 0 && budget <= c.pool.total && effort >= 0, "bad budget");
            Poll poll(stop);
            auto [finished, kept] = branch_and_bound(c.pool, budget, effort, poll);
            return std::pair(finished, kept ? std::optional(members(*kept)) : std::nullopt);
          },
          NoGil());
}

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

void bind_near_optima(nb::module_& m) {
  m.def(
      "vary_optimum",
      [](const Forest& forest, const Weights& weights, const Ints& optimum, int threads,
         std::function<void(Ints)> report, Stop stop) {
        require_many_trees(forest, weights);
        checked_mask(optimum, forest.n_taxa);
        Weight total = weight_of(range(forest.n_taxa), weights);
        require(total < (Weight{1} << 62) / (forest.n_taxa + 1), "bad weights");
        Poll poll(stop);
        vary_optimum(forest, weights, optimum, std::clamp(threads, 1, 256), report, poll);
      },
      NoGil());
  m.def(
      "optima_without_each",
      [](const Forest& forest, const Weights& weights, const Ints& optimum, const Ints& suspects,
         int threads, std::function<void(std::pair<int, Ints>)> report, Stop stop) {
        require_many_trees(forest, weights);
        require(forest.size() > 1 && all_binary(forest), "there must be several binary trees");
        checked_mask(optimum, forest.n_taxa);
        Poll poll(stop);
        optima_without_each(
            forest, weights, optimum, checked_mask(suspects, forest.size()),
            std::clamp(threads, 1, 256), [&](int tree, const Ints& kept) { report({tree, kept}); },
            poll);
      },
      NoGil());
}

void bind_programmes(nb::module_& m) {
  m.def("uses_avx2", uses_avx2);
  m.def("pair_cells", [](const Forest& forest) {
    require_pair(forest);
    return pair_cells(forest.trees[0], forest.trees[1], forest.rooted);
  });
  m.def(
      "mast_of_pair",
      [](const Forest& forest, const Weights& weights, double memory, Stop stop) {
        require_pair(forest);
        check_weights(weights, forest.n_taxa);
        Poll poll(stop);
        return mast_of_pair(forest.trees[0], forest.trees[1], forest.rooted, weights, memory, poll);
      },
      NoGil());
  m.def(
      "agreement_of_pair",
      [](const Forest& forest) {
        require_pair(forest);
        Poll poll(heed_signals);
        const Tree& first = forest.trees[0];
        Weights ones(forest.n_taxa, 1);
        Ints kept = mast_of_pair(first, forest.trees[1], forest.rooted, ones, 1e9, poll);
        return restrict_to(first, mask_of(kept, forest.n_taxa));
      },
      NoGil());
  m.def(
      "pair_sizes",
      [](const Forest& forest, const std::vector<std::pair<int, int>>& pairs, int threads,
         double memory, Stop stop) {
        for (auto [i, j] : pairs)
          require(std::min(i, j) >= 0 && std::max(i, j) < forest.size(), "no such tree");
        Poll poll(stop);
        return pair_sizes(forest, pairs, std::clamp(threads, 1, 256), memory, poll);
      },
      NoGil());
  m.def("many_trees_bytes", many_trees_bytes);
  m.def(
      "mast_of_many",
      [](const Forest& forest, const Weights& weights, Weight floor, int threads,
         std::function<void(Ints)> report, std::function<void(Weight)> bound, Stop stop) {
        require_many_trees(forest, weights);
        Poll poll(stop);
        mast_of_many(forest, weights, floor, std::clamp(threads, 1, 256), report, bound, poll);
      },
      NoGil());
  m.def("supertree_table_size", [](const Forest& forest) {
    auto [cells, steps] = cut_subforests_size(forest);
    return std::pair(cells, steps);
  });
  m.def(
      "best_supertree",
      [](const Forest& forest, const Weights& weights, Stop stop) {
        require_informative(forest);
        check_weights(weights, forest.n_taxa);
        require(cut_subforests_size(forest).cells < 1e13, "the table is too large");
        Poll poll(stop);
        return best_supertree(forest, weights, poll);
      },
      NoGil());
  m.def(
      "disjoint_conflicts",
      [](const Forest& forest, Stop stop) {
        require_same_taxa(forest);
        Poll poll(stop);
        bool agree = forest.agree || all_binary(forest);
        return forest.rooted && agree ? disjoint_triples(forest, poll)
                                      : disjoint_conflicts(forest, poll);
      },
      NoGil());
}

}  // namespace

void bind_methods(nb::module_& m) {
  bind_conflicts(m);
  bind_programmes(m);
  bind_near_optima(m);
}

}  // namespace satphylo
