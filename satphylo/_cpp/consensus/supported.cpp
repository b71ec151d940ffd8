#include "consensus/supported.h"

#include "consensus/clusters.h"
#include "consensus/zones.h"

namespace satphylo {
namespace {

Ints kept_side(const Tree& tree, const Ints& end, int node, const Mask& kept) {
  Ints side = smaller_side(tree, end, node);
  std::erase_if(side, [&](int taxon) { return !kept[taxon]; });
  return side;
}

// For trees on the same taxa: the branches that have the least weight that support needs.
std::vector<Supported> frequent_branches(const Sample& sample, const Mask& kept, Poll& poll) {
  Ints taxa = members(kept);
  std::vector<Cluster> of_taxon = clusters_of(kept, {}), below;
  auto for_each_branch = [&](const Tree& tree, auto visit) {
    for_each_cluster(tree, taxa[0], of_taxon, below, [&](int v, Cluster own, Cluster next) {
      if (own.n_fixed >= 2 && own.n_fixed < next.n_fixed) visit(v, own.key);
    });
  };
  KeyNumbers numbers;
  std::vector<TreeLeaf> first;  // the tree and the node at which each branch was first met
  Weights weights;
  if (sample.has_reference())
    for_each_branch(sample.reference, [&](int v, Key key) {
      if (numbers[key] == first.size()) first.push_back({-1, v}), weights.push_back(0);
    });
  for (int i = 0; i < sample.trees.size(); ++i) {
    poll();
    for_each_branch(sample.trees[i], [&](int v, Key key) {
      int number = sample.has_reference() ? numbers.find(key) : numbers[key];
      if (number == first.size()) first.push_back({i, v}), weights.push_back(0);
      if (number >= 0) weights[number] += sample.trees[i].weight;
    });
  }
  Ints reference_end = subtree_ends(sample.reference);
  std::vector<Supported> branches;
  for (int number = 0; number < first.size(); ++number) {
    if (weights[number] < sample.least_for) continue;
    auto [i, v] = first[number];
    branches.push_back({i < 0 ? kept_side(sample.reference, reference_end, v, kept)
                              : kept_side(sample.trees[i], sample.trees[i].end, v, kept),
                        weights[number]});
  }
  return branches;
}

std::vector<Supported> reference_branches(const Sample& sample, const Mask& kept) {
  Tree tree = unroot(restrict_to(sample.reference, kept));
  Ints end = subtree_ends(tree);
  std::vector<Supported> branches;
  for (int v = 1; v < tree.size(); ++v)
    if (!tree.is_leaf(v)) branches.push_back({smaller_side(tree, end, v), 0});
  return branches;
}

}  // namespace

std::vector<Supported> supported_branches(const Sample& sample, const Mask& kept, Poll& poll) {
  if (std::ranges::count(kept, 1) < 4) return {};
  auto branches =
      sample.is_complete ? frequent_branches(sample, kept, poll) : reference_branches(sample, kept);
  if (!sample.has_silent) return branches;
  ZoneFinder finder(sample);
  Ints counts = sample.count_kept(kept);
  std::vector<Supported> supported;
  for (Supported& branch : branches) {
    poll();
    auto [in_favour, against] = finder.count_votes(branch.side, counts);
    if (sample.is_complete && in_favour != branch.in_favour)
      throw std::logic_error("two branches have one key");
    if (sample.rule.supports(in_favour, against))
      supported.push_back({std::move(branch.side), in_favour});
  }
  return supported;
}

Merit merit_of(const Objective& objective, const std::vector<Supported>& branches, int n_kept) {
  Weight score = 0;
  for (const auto& [side, in_favour] : branches)
    score += objective.of_branch(in_favour, side.size(), n_kept);
  return objective.merit(score, n_kept);
}

// The smaller sides of compatible splits are nested or apart, so each taxon goes down through its
// sides from the largest.
Tree tree_of(const Sample& sample, const Mask& kept, const std::vector<Supported>& branches) {
  Ints taxa = members(kept);
  std::vector<Ints> sides;
  for (const Supported& branch : branches) {
    Ints& side = sides.emplace_back(branch.side);
    if (2 * side.size() <= taxa.size()) continue;
    Mask others = kept;
    for (int taxon : side) others[taxon] = 0;
    side = members(others);
  }
  std::ranges::stable_sort(sides, std::greater(), &Ints::size);
  Tree links;
  Ints lowest(sample.n_taxa, links.add(-1, -1));
  for (const Ints& side : sides) {
    int above = lowest[side[0]];
    // Only the slack of rounded weights can let two branches that cross both pass.
    if (std::ranges::any_of(side, [&](int taxon) { return lowest[taxon] != above; })) continue;
    int node = links.add(above, -1);
    for (int taxon : side) lowest[taxon] = node;
  }
  for (int taxon : taxa) links.add(lowest[taxon], taxon);
  Tree tree = from_parents(links.parent, links.taxon);
  return sample.root < 0 ? unroot(tree) : hang_from(tree, sample.root);
}

Loss loss_on_return(const Objective& objective, const Tree& consensus, const Ints& taxa,
                    Poll& poll) {
  Mask kept = objective.sample.with_root(leaf_taxa(consensus)), more = kept;
  for (int taxon : taxa) more[taxon] = 1;
  auto key_if_kept = [&](int taxon) { return kept[taxon] ? key_of(taxon) : 0; };
  auto key_within = [&](const Ints& side) {
    return std::transform_reduce(side.begin(), side.end(), Key{0}, std::plus(), key_if_kept);
  };
  Key all = key_within(members(kept));
  auto branches = supported_branches(objective.sample, more, poll);
  KeyNumbers left;
  for (const Supported& branch : branches) left[split_key(key_within(branch.side), all)];
  Merit merit = merit_of(objective, branches, std::ranges::count(more, 1));
  Loss loss{merit.value - objective.cost * merit.n_kept, {}};
  std::vector<Key> keys;
  sum_below(consensus, keys, key_of);
  for (int v = 1; v < consensus.size(); ++v)
    if (!consensus.is_leaf(v) && left.find(split_key(keys[v], all)) < 0) loss.nodes.push_back(v);
  return loss;
}

}  // namespace satphylo
