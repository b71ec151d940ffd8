#include "consensus/candidates.h"

#include "consensus/base_tree.h"
#include "consensus/deviants.h"
#include "consensus/supported.h"

namespace satphylo {
namespace {

constexpr double kBytesForCandidate = 3000;  // once a solver holds its clauses
constexpr int kMostReasons = 16;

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
  list_candidates(memory);
  if (!sample.has_reference() && !candidates_.empty()) put_base_tree_first(memory, poll);
}

void Candidates::put_base_tree_first(double memory, Poll& poll) {
  SourceSplits splits{source_trees_, Ints(sources_.size()), sides_};
  for (auto [source, node] : candidates_) ++splits.ends[source];
  std::partial_sum(splits.ends.begin(), splits.ends.end(), splits.ends.begin());
  Tree base;
  Ints deviant;
  for (auto summarise : {joined_neighbours, greedy_consensus}) {
    Tree tree = summarise(sample_, poll);
    if (!tree.size()) continue;
    auto found = find_deviant_splits(sample_, tree, splits, memory, poll);
    if (!found) break;
    if (!base.size() || found->size() < deviant.size()) base = tree, deviant = *found;
    if (deviant.size() < sample_.n_taxa / 3) break;
  }
  if (!base.size()) return;
  auto others = std::exchange(candidates_, {});
  sources_.emplace(sources_.begin(), base, 0, 0);
  for (int v = base.size() - 1; v > 0; --v)
    if (!base.is_leaf(v)) candidates_.push_back({0, v});
  for (int c : deviant) candidates_.push_back({others[c].source + 1, others[c].node});
  list_sides();
}

void Candidates::list_candidates(double memory) {
  KeyNumbers seen;
  std::vector<Key> keys;
  for (int source = 0; source < sources_.size(); ++source) {
    const SampleTree& tree = sources_[source];
    sum_below(tree, keys, key_of);
    for (int v = tree.size() - 1; v > 0; --v)
      if (!tree.is_leaf(v) && seen[split_key(keys[v], keys[0])] == candidates_.size())
        candidates_.push_back({source, v});
  }
  if (candidates_.size() * (kBytesForCandidate + 8 * words_) > memory)
    throw Declined("its candidate branches do not fit in the memory");
  list_sides();
}

void Candidates::list_sides() {
  sides_.reset(candidates_.size(), words_);
  sizes.clear();
  for (auto [source, node] : candidates_) {
    sources_[source].add_taxa_below(node, sides_[sizes.size()]);
    int size = sources_[source].n_leaves[node];
    sizes.push_back(std::min(size, sample_.n_taxa - size));
  }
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

// Several clauses against one candidate make a solver's cores far easier to find. This stops early
// once it keeps finding those that it has given, but it always adds one.
void Candidates::add_reasons(int candidate, std::vector<BranchClause>& clauses) {
  for (int n_new = 0, n_repeats = 0; n_new < kMostReasons && n_repeats < 4 + 2 * n_new;) {
    auto [groups, removed] = objections_.refute();
    Key key = mix(candidate) + key_of_set(removed);
    for (const Ints& group : groups) key += mix(key_of_set(group));
    if (int n_given = given_.size(); given_[key] < n_given && n_new)
      ++n_repeats;
    else
      ++n_new, clauses.push_back({candidate, std::move(groups), std::move(removed)});
  }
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
    supported[split_key(key_of_set(branch.side), all)];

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
      int n_earlier =
          std::max<int>(candidates_[c].source - (sources_.size() - source_trees_.size()), 0);
      if (!objections_.collect_for_branch(side(c), std::span(source_trees_).first(n_earlier)))
        throw std::logic_error("the objections to a branch differ from its votes");
      add_reasons(c, clauses);
    }
  }
  return clauses;
}

}  // namespace satphylo
