#include "bindings/bindings.h"
#include "checkers/build.h"
#include "checkers/overlap.h"
#include "checkers/pair.h"
#include "checkers/rootings.h"
#include "quorum/quorum_separator.h"

namespace satphylo {

Decide checked_decide(Decide decide) {
  return [decide](Forest forest, int anchor, Ints positions) {
    auto verdict = decide(forest, anchor, positions);
    if (verdict.first) check_tree(*verdict.first, forest);
    checked_mask(verdict.second, forest.n_taxa);
    return verdict;
  };
}

// A tree or a minimal conflict, with no trees to show it: under a quorum they all take part.
static std::tuple<std::optional<Tree>, Ints, Ints> check_quorum(const Forest& whole,
                                                                const Ints& taxa, Poll& poll) {
  Forest forest = renumber(whole, taxa);
  Random random(0);
  std::optional<Tree> by_product;
  Ints conflict;
  auto take = [&](Conflict&& found) {
    for (const Ints& group : found.groups) conflict.push_back(taxa[group[0]]);
  };
  auto tree = QuorumSeparator(forest, false, random, poll)
                  .scan(Mask(taxa.size(), 1), 1, true, take, by_product, poll);
  if (tree) tree = relabel(*tree, taxa);
  return {tree, conflict, {}};
}

void bind_checkers(nb::module_& m) {
  m.def(
      "check",
      [](const Forest& forest, const Ints& taxa, Decide decide, Stop stop) {
        Poll poll(stop);
        Mask kept = checked_mask(taxa, forest.n_taxa);
        if (forest.dissent) return check_quorum(forest, taxa, poll);
        if (remembers_same_taxa(forest)) {
          auto [tree, witness] = check_same_taxa(forest, kept, poll);
          return std::tuple(std::move(tree), witness.taxa, Ints{witness.first, witness.second});
        }
        Random random(0);
        Verdict verdict =
            OverlapChecker(checked_decide(decide), random, poll).check(forest, kept, 1, true);
        UngroupedConflict conflict = verdict.tree ? UngroupedConflict{} : verdict.conflicts[0];
        return std::tuple(std::move(verdict.tree), conflict.taxa, conflict.trees);
      },
      NoGil());
  m.def(
      "build",
      [](const Forest& forest, const Ints& taxa, Stop stop) {
        Poll poll(stop);
        Built built = build(restrict_to(forest, checked_mask(taxa, forest.n_taxa)), poll, true);
        return std::pair(std::move(built.tree), built.tree ? Ints{} : built.conflicts[0]);
      },
      NoGil());
  m.def(
      "check_displays",
      [](const Tree& answer, const Forest& forest,
         int threads) -> std::optional<std::pair<int, Ints>> {
        check_tree(answer, forest);
        Poll poll(heed_signals);
        auto witness = check_displays(answer, forest, std::clamp(threads, 1, 256), poll);
        if (!witness) return std::nullopt;
        return std::pair(witness->second, witness->taxa);
      },
      NoGil());
  m.def(
      "drop_unneeded_edges",
      [](const Tree& tree, const Forest& forest) {
        check_tree(tree, forest);
        Poll poll(heed_signals);
        return drop_unneeded_edges(tree, forest, poll);
      },
      NoGil());
  m.def("root_positions", root_positions);
  m.def(
      "try_rootings",
      [](const Forest& forest, const Ints& positions, Stop stop) {
        require_informative(forest);
        require(positions.size() == forest.size(), "there must be one position for each tree");
        for (int i = 0; i < forest.size(); ++i) {
          Ints allowed = root_positions(forest.trees[i], true);
          require(std::binary_search(allowed.begin(), allowed.end(), positions[i]), "bad position");
        }
        Poll poll(stop);
        auto [tree, nogoods] = try_rootings(forest, positions, poll);
        std::vector<std::pair<Ints, std::vector<std::pair<int, Ints>>>> reasons;
        for (Nogood& nogood : nogoods) reasons.emplace_back(nogood.taxa, nogood.regions);
        return std::pair(std::move(tree), reasons);
      },
      NoGil());
}

}  // namespace satphylo
