#include "consensus/candidates.h"

#include "consensus/supported.h"

namespace satphylo {
namespace {

constexpr double kBytesForCandidate = 3000;  // once a solver holds its clauses

}  // namespace

Candidates::Candidates(const Sample& sample, std::uint64_t seed, double memory, Poll& poll)
    : sample_(sample),
      random_(seed),
      objections_(
          sample,
          [&](Weight in_favour, Weight against) {
            return !sample.rule.supports(in_favour, against);
          },
          sample.has_silent, random_),
      words_(words_for(sample.n_taxa)) {
  if (sample.has_reference())
    sources_.emplace_back(sample.reference, 0, 0);
  else
    choose_sources(poll);
  KeyNumbers seen;
  std::vector<Key> keys;
  for (int source = 0; source < sources_.size(); ++source) {
    const SampleTree& tree = sources_[source];
    sum_below(tree, keys, key_of);
    for (int v = tree.size() - 1; v > 0; --v)
      if (!tree.is_leaf(v) && seen[split_key(keys[v], keys[0])] == candidates_.size()) {
        candidates_.push_back({source, v});
        sizes.push_back(std::min(tree.n_leaves[v], sample.n_taxa - tree.n_leaves[v]));
      }
  }
  if (candidates_.size() * (kBytesForCandidate + 8 * words_) > memory)
    throw Declined("its candidate branches do not fit in the memory");
  sides_.reset(candidates_.size(), words_);
  for (int c = 0; c < candidates_.size(); ++c)
    sources_[candidates_[c].source].add_taxa_below(candidates_[c].node, sides_[c]);
}

// The first source is the tree whose splits are the most frequent. Each later one adds the fewest
// new splits for its weight.
void Candidates::choose_sources(Poll& poll) {
  const auto& trees = sample_.trees;
  DistinctSplits splits(sample_, poll);
  std::vector<Ints> holders(splits.first.size());
  std::vector<double> typical(trees.size());
  Ints n_new, left = range(trees.size());
  for (int i : left) {
    n_new.push_back(splits.of_tree[i].size());
    for (int split : splits.of_tree[i])
      typical[i] += splits.weights[split], holders[split].push_back(i);
  }
  auto price = [&](int i) {
    return source_trees_.empty() ? -typical[i] : double(n_new[i]) / trees[i].weight;
  };
  for (Weight others = sample_.total; others >= sample_.least_for && !left.empty();) {
    poll();
    std::swap(left.back(), *std::ranges::min_element(left, {}, price));
    int next = source_trees_.emplace_back(take_last(left));
    sources_.push_back(trees[next]);
    others -= trees[next].weight;
    for (int split : splits.of_tree[next])
      for (int holder : std::exchange(holders[split], {})) --n_new[holder];
  }
}

Ints Candidates::side(int candidate) const {
  Ints taxa;
  bool is_turned = sample_.root >= 0 && has(sides_[candidate], sample_.root);
  auto word = [&](int w) { return is_turned ? ~sides_[candidate][w] : sides_[candidate][w]; };
  for_each_in(sample_.n_taxa, word, [&](int taxon) { taxa.push_back(taxon); });
  return taxa;
}

void Candidates::require_any(int candidate, const Set& taxa,
                             std::vector<BranchClause>& clauses) const {
  if (sample_.root >= 0 && has(taxa.data(), sample_.root)) return;
  Ints& any_of = clauses.emplace_back(candidate).any_of;
  for_each_member(taxa.data(), sample_.n_taxa, [&](int taxon) { any_of.push_back(taxon); });
}

std::vector<BranchClause> Candidates::first_clauses() const {
  std::vector<BranchClause> clauses;
  for (int c = 0; c < candidates_.size(); ++c) {
    auto [source, node] = candidates_[c];
    const SampleTree& tree = sources_[source];
    if (tree.end[tree.end[node + 1]] != tree.end[node]) continue;  // A polytomy's come lazily.
    for (int half : {node + 1, tree.end[node + 1]}) {
      Set taxa(words_);
      tree.add_taxa_below(half, taxa.data());
      require_any(c, taxa, clauses);
    }
  }
  return clauses;
}

std::vector<BranchClause> Candidates::separate(const Ints& taxa, const Ints& chosen, Poll& poll) {
  Mask kept = sample_.with_root(taxa);
  int n_kept = std::ranges::count(kept, 1);
  auto key_if_kept = [&](int taxon) { return kept[taxon] ? key_of(taxon) : 0; };
  std::vector<Key> below, key(candidates_.size());
  Ints counts, size(candidates_.size()), first_equal;
  KeyNumbers classes;
  Key all = 0;
  for (int c = 0; c < candidates_.size(); ++c) {
    auto [source, node] = candidates_[c];
    if (!c || source != candidates_[c - 1].source) {
      sum_below(sources_[source], below, key_if_kept);
      counts = count_below(sources_[source], [&](int taxon) { return kept[taxon]; });
      all = below[0];
    }
    key[c] = below[node], size[c] = counts[node];
    if (classes[split_key(key[c], all)] == first_equal.size()) first_equal.push_back(c);
  }
  KeyNumbers supported;
  for (const Supported& branch : supported_branches(sample_, kept, poll))
    supported[split_key(
        std::transform_reduce(branch.side.begin(), branch.side.end(), Key{0}, std::plus(), key_of),
        all)];

  std::vector<BranchClause> clauses;
  objections_.set_kept(kept);
  for (int c : chosen) {
    poll();
    Set needed(sides_[c], sides_[c] + words_);
    int first = first_equal[classes[split_key(key[c], all)]];
    if (size[c] < 2 || n_kept - size[c] < 2) {  // That side needs one more taxon.
      if (size[c] >= 2)
        for (Word& word : needed) word = ~word;
      for (int taxon : members(kept)) erase(needed.data(), taxon);
      require_any(c, needed, clauses);
    } else if (first != c) {  // Some taxon must tell the two apart.
      Word turn = key[first] == key[c] ? 0 : ~Word{0};
      for (int w = 0; w < words_; ++w) needed[w] ^= sides_[first][w] ^ turn;
      require_any(c, needed, clauses);
    } else if (supported.find(split_key(key[c], all)) < 0) {
      int n_earlier = std::min<int>(candidates_[c].source, source_trees_.size());
      if (!objections_.collect_for_branch(side(c), std::span(source_trees_).first(n_earlier)))
        throw std::logic_error("the objections to a branch differ from its votes");
      auto [groups, removed] = objections_.refute();
      clauses.push_back({c, std::move(groups), std::move(removed)});
    }
  }
  return clauses;
}

}  // namespace satphylo
