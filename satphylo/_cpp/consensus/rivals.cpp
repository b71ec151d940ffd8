#include "consensus/rivals.h"

#include "consensus/zones.h"
#include "parallel.h"

namespace satphylo {
namespace {

constexpr int kProposalsCounted = 6;

// For each taxon of the tree, the nearest one that `input` holds.
Ints nearest_held(const Tree& tree, const Tree& input, int n_taxa) {
  Mask held = taxon_mask(input, n_taxa);
  IntPairs nearest(tree.size(), {tree.size(), -1});  // a distance and a taxon
  auto pass = [&](int from, int to) {
    nearest[to] = std::min(nearest[to], {nearest[from].first + 1, nearest[from].second});
  };
  for (int v = tree.size() - 1; v > 0; --v) {
    if (tree.is_leaf(v) && held[tree.taxon[v]]) nearest[v] = {0, tree.taxon[v]};
    pass(v, tree.parent[v]);
  }
  Ints relative(n_taxa);
  for (int v = 1; v < tree.size(); ++v) {
    pass(tree.parent[v], v);
    if (tree.is_leaf(v)) relative[tree.taxon[v]] = nearest[v].second;
  }
  return relative;
}

class RivalFinder {
 public:
  RivalFinder(const Tree& tree, const Sample& sample, Poll& poll)
      : tree_(tree, 0, 0), sample_(sample), n_children_(child_counts(tree)) {
    std::vector<Key> keys;
    for (const Tree& input : sample.trees) {
      poll();
      std::vector<Key> own(sample.n_taxa);
      Ints relative = nearest_held(tree, input, sample.n_taxa);
      for (int taxon = 0; taxon < sample.n_taxa; ++taxon) own[relative[taxon]] += key_of(taxon);
      sum_below(input, keys, [&](int taxon) { return own[taxon]; });
      for (Key key : keys) keys_.push_back(split_key(key, keys[0]));
    }
  }

  Rival of_branch(int node) const;

 private:
  Ints below(int node) const {
    Ints taxa(tree_.taxon.begin() + node, tree_.taxon.begin() + tree_.end[node]);
    std::erase(taxa, -1);
    return taxa;
  }
  Ints completed(TreeLeaf branch) const;
  std::vector<Ints> interchanges(int node) const;
  Ints as_shown(const Ints& side) const;

  SampleTree tree_;
  const Sample& sample_;
  Ints n_children_;
  std::vector<Key> keys_;  // of the input trees' branches, completed
};

Ints RivalFinder::completed(TreeLeaf branch) const {
  const SampleTree& input = sample_.trees[branch.tree];
  Ints relative = nearest_held(tree_, input, sample_.n_taxa), side = range(sample_.n_taxa);
  Mask is_inside = mask_of(smaller_side(input, input.end, branch.node), sample_.n_taxa);
  std::erase_if(side, [&](int taxon) { return !is_inside[relative[taxon]]; });
  return side;
}

std::vector<Ints> RivalFinder::interchanges(int node) const {
  int above = tree_.parent[node];
  if (n_children_[node] != 2 || n_children_[above] != 2 + !above) return {};
  std::vector<Ints> sides;
  Ints sister = below(node == above + 1 ? tree_.end[node] : above + 1);
  for (int child : {node + 1, tree_.end[node + 1]}) {
    Ints& side = sides.emplace_back(below(child));
    side.insert(side.end(), sister.begin(), sister.end());
  }
  return sides;
}

Ints RivalFinder::as_shown(const Ints& side) const {
  Mask taxa = mask_of(side, sample_.n_taxa);
  if (sample_.root >= 0 ? taxa[sample_.root] : 2 * side.size() > sample_.n_taxa)
    for (auto& is_held : taxa) is_held ^= 1;
  return members(taxa);
}

Rival RivalFinder::of_branch(int node) const {
  ZoneFinder finder(sample_);
  KeyNumbers numbers;
  std::vector<TreeLeaf> proposals;
  Weights weights;
  Mask opposes(sample_.trees.size());
  finder.for_each_zone(smaller_side(tree_, tree_.end, node), [&](int index, Zone zone) {
    const SampleTree& input = sample_.trees[index];
    Vote vote = zone.vote(input.n_leaves.data(), finder.sums, [&](int v, bool crosses) {
      if (!crosses) return;
      int number = numbers[keys_[input.offset + v]];
      if (number == proposals.size()) proposals.push_back({index, v}), weights.push_back(0);
      weights[number] += input.weight;
    });
    opposes[index] = is_against(vote, sample_.agree);
  });
  if (proposals.empty()) return {};
  Ints order = order_by(proposals.size(), [&](int number) { return -weights[number]; });
  if (sample_.is_complete) return {as_shown(completed(proposals[order[0]])), weights[order[0]]};

  std::vector<Ints> sides = interchanges(node);
  order.resize(std::min<int>(order.size(), kProposalsCounted));
  for (int number : order) sides.push_back(completed(proposals[number]));
  Rival best;
  for (const Ints& side : sides) {
    Weight weight = 0;
    finder.for_each_zone(side, [&](int index, Zone zone) {
      const SampleTree& input = sample_.trees[index];
      if (opposes[index] && zone.vote(input.n_leaves.data(), finder.sums) == Vote::kFor)
        weight += input.weight;
    });
    if (weight > best.second) best = {as_shown(side), weight};
  }
  return best;
}

}  // namespace

std::vector<Rival> find_rivals(const Tree& tree, const Forest& forest, int threads, Poll& poll) {
  std::vector<Rival> rivals(tree.size());
  if (leaf_count(tree) < forest.conflict_size()) return rivals;
  Sample sample(forest, {}, poll);
  RivalFinder finder(with_root_as_taxon(tree, forest), sample, poll);
  for_each_index(tree.size(), threads, poll, [&](std::size_t v) {
    if (v && !tree.is_leaf(v)) rivals[v] = finder.of_branch(v);
  });
  return rivals;
}

}  // namespace satphylo
