#include "checkers/overlap.h"

#include "checkers/rootings.h"
#include "trees/induced.h"

namespace satphylo {
namespace {

// Drops items, in chunks that halve, while what is left still fails.
template <class Fails>
void shrink(Ints& items, std::size_t least_chunk, Fails fails) {
  for (std::size_t chunk = std::max<std::size_t>(items.size() / 3, 1); chunk >= least_chunk;
       chunk /= 2) {
    for (std::size_t at = 0; at < items.size();) {
      Ints remaining = items;
      remaining.erase(remaining.begin() + at,
                      remaining.begin() + std::min(at + chunk, remaining.size()));
      if (fails(remaining))
        items = std::move(remaining);
      else
        at += chunk;
    }
  }
}

Ints lookup(const Ints& indices, const Ints& values) {
  Ints found;
  for (int index : indices) found.push_back(values[index]);
  return found;
}

Forest informative(Forest forest) {
  std::erase_if(forest.trees, [&](auto& t) { return leaf_count(t) < forest.conflict_size(); });
  return forest;
}

Forest rooted_at(const Forest& forest, const Ints& positions) {
  Forest rooted{{}, forest.n_taxa, true, forest.agree};
  for (int i = 0; i < forest.size(); ++i)
    rooted.trees.push_back(root_at(forest.trees[i], positions[i]));
  return rooted;
}

// One taxon for each largest set of trees that have a taxon in common.
Ints anchors(const Forest& forest, Random& random) {
  constexpr int kMost = 64;
  std::vector<Ints> holders = holders_by_taxon(forest);
  Ints order = range(forest.n_taxa), chosen;
  random.shuffle(order);
  std::ranges::stable_sort(order,
                           [&](int a, int b) { return holders[a].size() > holders[b].size(); });
  for (int taxon : order) {
    const Ints& own = holders[taxon];
    if (own.size() < 2 || chosen.size() == kMost) break;
    auto covers = [&](int other) {
      return std::includes(holders[other].begin(), holders[other].end(), own.begin(), own.end());
    };
    if (std::ranges::none_of(chosen, covers)) chosen.push_back(taxon);
  }
  return chosen;
}

// The trees that hold `anchor` can all be rooted at it, so their rooted conflicts are real ones.
std::vector<Ints> anchored_conflicts(const Forest& forest, int anchor, bool quickly, Poll& poll) {
  Forest hung{{}, forest.n_taxa, true, forest.agree};
  for (const Tree& tree : forest.trees)
    if (find_leaf(tree, anchor) >= 0) hung.trees.push_back(hang_from(tree, anchor));
  std::vector<Ints> conflicts = build(hung, poll, quickly).conflicts;
  for (Ints& taxa : conflicts) taxa.push_back(anchor);
  return conflicts;
}

// Adds at the root the taxa that only trivial trees hold.
Tree with_taxa(Tree tree, Mask wanted) {
  for (int taxon : leaf_taxa(tree)) wanted[taxon] = 0;
  for (int taxon : members(wanted)) {
    if (tree.size() < 2)
      tree = attach_at_root(tree, taxon);
    else
      tree.add(0, taxon);
  }
  return tree;
}

// Runs of edges, each from a node up to one above it. Unrooted, a path may have two.
using Path = std::vector<std::pair<int, int>>;

// The paths of a tree that show the clusters of `input`. The verifier checks what comes of them, so
// a collision of keys cannot mislead.
std::vector<Path> paths_showing(const Tree& input, const InducedSubtrees& tree, const Mask& kept,
                                bool rooted) {
  std::unordered_map<std::uint64_t, Path> by_key;
  for (auto key : cut_keys(input, kept, rooted, false))
    if (key) by_key[key];
  Ints origin;
  Tree shared = tree.on_taxa_of(input, origin);
  auto keys = cut_keys(shared, kept, rooted, false);
  for (int v = 1; v < shared.size(); ++v)
    if (auto path = by_key.find(keys[v]); path != by_key.end())
      path->second.emplace_back(origin[v], origin[shared.parent[v]]);
  std::vector<Path> paths;
  for (auto& [_, path] : by_key)
    if (!path.empty()) paths.push_back(std::move(path));
  return paths;
}

}  // namespace

// The forest's trees must all be informative. `quickly` asks for no more than one conflict.
OverlapChecker::Solved OverlapChecker::solve(const Forest& forest, bool quickly, const Tree& hint) {
  if (forest.rooted || !forest.size()) return {build(forest, poll_, quickly)};
  Ints count = occurrences(forest);
  for (int& held : count) held *= 2;
  for (int taxon : leaf_taxa(hint)) count[taxon] += count[taxon] > 0;
  int anchor = std::ranges::max_element(count) - count.begin();
  Ints positions = guess_rootings(forest, anchor, hint, poll_);
  if (Built built = build(rooted_at(forest, positions), poll_, true); built.tree)
    return {{unroot(*built.tree), {}}};
  for (int taxon : anchors(forest, random_))
    if (auto conflicts = anchored_conflicts(forest, taxon, quickly, poll_); !conflicts.empty())
      return {{std::nullopt, conflicts}, taxon};
  auto [tree, taxa] = decide_(forest, anchor, positions);
  if (tree) return {{unroot(*tree), {}}};
  return {{std::nullopt, {taxa}}};
}

// With an anchor, only the conflicts that it shows count. That is quick, but may not be minimal.
UngroupedConflict OverlapChecker::minimise(const Forest& forest, const Ints& taxa, int anchor) {
  Forest small = renumber(forest, taxa);
  UngroupedConflict conflict{range(taxa.size()), distinct_trees(small, poll_)};
  random_.shuffle(conflict.taxa);
  random_.shuffle(conflict.trees);
  if (anchor >= 0) anchor = std::ranges::find(taxa, anchor) - taxa.begin();
  auto fails = [&](const Forest& trial, const Ints& held) {
    if (anchor < 0) return !solve(trial, true, {}).tree;
    int at = std::ranges::find(held, anchor) - held.begin();
    return at < held.size() && !anchored_conflicts(trial, at, true, poll_).empty();
  };
  Ints held = range(taxa.size());
  auto trees_fail = [&](const Ints& trees) {
    return trees.size() > 1 && fails(informative(select_trees(small, trees)), held);
  };
  // Dropping most of the trees first makes each test of the taxa cheap.
  shrink(conflict.trees, 8, trees_fail);
  Forest chosen = select_trees(small, conflict.trees);
  shrink(conflict.taxa, 1, [&](const Ints& remaining) {
    return remaining.size() >= small.conflict_size() &&
           fails(informative(renumber(chosen, remaining)), remaining);
  });
  small = renumber(small, held = conflict.taxa);
  shrink(conflict.trees, 1, trees_fail);
  // Only the search for rootings is too costly to repeat.
  assert((!forest.rooted && anchor < 0) || trees_fail(conflict.trees));
  conflict.taxa = lookup(conflict.taxa, taxa);
  return conflict;
}

Verdict OverlapChecker::check(const Forest& forest, const Mask& kept, int limit, bool minimal,
                              const Tree& hint) {
  Forest restricted = restrict_to(forest, kept);
  Ints count = occurrences(restricted), distinct = distinct_trees(restricted, poll_);
  restricted = select_trees(restricted, distinct);
  Solved solved = solve(restricted, limit < 2, hint);
  auto& [tree, conflicts] = static_cast<Built&>(solved);
  int anchor = solved.anchor;
  Verdict verdict;
  verdict.was_hard = !tree && !forest.rooted && anchor < 0;
  if (tree) {
    verdict.tree = with_taxa(std::move(*tree), positive(Weights(count.begin(), count.end())));
    if (!forest.rooted) verdict.tree = unroot(*verdict.tree);
  }
  for (int i = 0; i < conflicts.size() && i < limit; ++i) {
    UngroupedConflict conflict = minimise(restricted, conflicts[i], anchor);
    if (minimal && anchor >= 0) conflict = minimise(restricted, conflict.taxa, -1);
    verdict.conflicts.push_back({conflict.taxa, lookup(conflict.trees, distinct)});
  }
  return verdict;
}

std::pair<std::optional<Tree>, std::vector<Nogood>> try_rootings(const Forest& forest,
                                                                 const Ints& positions,
                                                                 Poll& poll) {
  constexpr int kNogoods = 12;
  Forest rooted = rooted_at(forest, positions);
  Random random(HashInts()(positions));
  OverlapChecker checker(nullptr, random, poll);
  std::vector<Nogood> nogoods;
  for (Mask kept(forest.n_taxa, 1); nogoods.size() < kNogoods;) {
    Verdict verdict = checker.check(rooted, kept, kNogoods, false);
    if (verdict.tree && nogoods.empty()) return {std::move(verdict.tree), {}};
    if (verdict.tree) break;
    for (const UngroupedConflict& conflict : verdict.conflicts) {
      Regions& regions = nogoods.emplace_back(conflict.taxa, Regions()).second;
      Mask taxa = mask_of(conflict.taxa, forest.n_taxa);
      for (int i : conflict.trees)
        regions.emplace_back(i, same_rooting(forest.trees[i], taxa, positions[i]));
      kept[conflict.taxa[0]] = 0;
    }
  }
  return {std::nullopt, nogoods};
}

Tree drop_unneeded_edges(const Tree& tree, const Forest& forest, Poll& poll) {
  // Each cluster of an input tree, cut down to the kept taxa, is shown by a path of edges. An
  // edge can go if every such path through it has another.
  Mask kept = taxon_mask(tree, forest.n_taxa), needed(tree.size());
  InducedSubtrees induced(tree, forest.n_taxa);
  std::vector<Path> long_paths;
  for (const Tree& input : forest.trees) {
    poll();
    for (const Path& path : paths_showing(input, induced, kept, forest.rooted)) {
      if (path.size() == 1 && tree.parent[path[0].first] == path[0].second)
        needed[path[0].first] = 1;
      else if (!needed[path[0].first])
        long_paths.push_back(path);
    }
  }
  Ints n_needed_above(tree.size());  // a node's own edge too
  for (int v = 1; v < tree.size(); ++v)
    n_needed_above[v] = n_needed_above[tree.parent[v]] + needed[v];
  auto has_needed = [&](auto run) {
    return n_needed_above[run.first] > n_needed_above[run.second];
  };
  std::vector<Ints> paths_through(tree.size());
  Ints edges_left;
  for (const Path& path : long_paths) {
    poll();
    if (std::ranges::any_of(path, has_needed)) continue;
    edges_left.push_back(0);
    for (auto [lower, upper] : path)
      for (int v = lower; v != upper; v = tree.parent[v]) {
        paths_through[v].push_back(edges_left.size() - 1);
        ++edges_left.back();
      }
  }
  Mask unneeded(tree.size());
  for (int v = 1; v < tree.size(); ++v) {
    const Ints& paths = paths_through[v];
    if (needed[v] || tree.is_leaf(v) ||
        std::ranges::any_of(paths, [&](int p) { return edges_left[p] == 1; }))
      continue;
    unneeded[v] = 1;
    for (int path : paths) --edges_left[path];
  }
  return contract(tree, unneeded);
}

}  // namespace satphylo
