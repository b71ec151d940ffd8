#include "consensus/deviants.h"

#include "quorum/quartets.h"

namespace satphylo {
namespace {

constexpr int kDeepest = 2000;                     // calls within calls
constexpr double kBytesForDepths = 40;             // for each node of an input tree
constexpr int kEffortForDeviant = 500;             // so there are at most a million
constexpr std::int64_t kMostEffort = 500'000'000;  // in steps of a few nanoseconds

// Four subtrees of the base tree stand for all the quartets with a taxon from each. In an input
// tree that has all four as subtrees too, those quartets have one shape. If such trees rule out the
// two shapes that the base tree lacks, no quartet is deviant. Otherwise one subtree is halved.
class DeviantSearch {
 public:
  DeviantSearch(const Sample& sample, const Tree& base, const Ints& sources, double memory,
                Poll& poll);

  std::optional<IntPairs> run();

 private:
  // Subtree 2v is below node v, and subtree 2v + 1 is the rest of the tree.
  struct Subtree {
    int taxon;  // any one of its own
    std::array<int, 2> halves{-1, -1};
  };
  // The trees that are surely against ac|bd and against ad|bc, and those that are surely silent.
  struct Known {
    std::array<Word*, 2> against;
    Word* silent;
  };
  using Four = std::array<int, 4>;
  struct Deviant {
    Four four;      // The first two are on one side.
    int n_sources;  // One of this many first sources is for any supported branch that holds it.
  };

  bool is_leaf(int subtree) const { return subtrees_[subtree].halves[0] < 0; }
  int taxon_of(int subtree) const { return subtrees_[subtree].taxon; }
  void list_subtrees(const Tree& base);
  void find_holders(const Tree& base);
  Known known_at(int depth) {
    return {{known_[3 * depth], known_[3 * depth + 1]}, known_[3 * depth + 2]};
  }
  bool may_be_supported(const Word* against, const Word* silent) const;
  bool may_go_on(int depth);
  void follow_paths(int from, int to, int depth);
  void test(Four four, int depth, int open);
  int count_sources(const Word* against, const Word* silent) const;
  SetTable touching(const Tree& source) const;
  void add_splits_of(int source, IntPairs& splits);

  const Sample& sample_;
  const Ints& sources_;
  Poll& poll_;
  double memory_;
  int words_;
  Forest forest_;
  std::optional<Quartets> quartets_;  // Most samples need none.
  std::vector<Subtree> subtrees_;
  SetTable holders_;  // for each node, the trees that have the branch above it
  Weights support_;
  SetTable known_;  // three sets for each depth of the search
  SetTable shapes_;
  std::vector<Deviant> deviants_;
  std::int64_t spent_ = 0, n_calls_ = 0;
};

DeviantSearch::DeviantSearch(const Sample& sample, const Tree& base, const Ints& sources,
                             double memory, Poll& poll)
    : sample_(sample),
      sources_(sources),
      poll_(poll),
      memory_(memory),
      words_(words_for(sample.trees.size())),
      known_(3 * (kDeepest + 1), words_),
      shapes_(3, words_) {
  list_subtrees(base);
  find_holders(base);
}

void DeviantSearch::list_subtrees(const Tree& base) {
  Ints end = subtree_ends(base);
  subtrees_.resize(2 * base.size());
  for (int v = 0; v < base.size(); ++v) {
    subtrees_[2 * v].taxon = base.taxon[end[v] - 1];
    if (base.is_leaf(v)) continue;
    Ints around;
    for (int child = v + 1; child < end[v]; child = end[child]) around.push_back(2 * child);
    if (v) around.push_back(2 * v + 1);
    assert(around.size() == 3);
    for (int i = 0; i < 3; ++i)
      subtrees_[around[i] ^ 1].halves = {around[(i + 1) % 3], around[(i + 2) % 3]};
  }
  for (int v = 1; v < base.size(); ++v)
    subtrees_[2 * v + 1].taxon = taxon_of(subtrees_[2 * v + 1].halves[0]);
}

void DeviantSearch::find_holders(const Tree& base) {
  KeyNumbers nodes;
  std::vector<Key> keys;
  sum_below(base, keys, key_of);
  for (Key key : keys) nodes[split_key(key, keys[0])];
  holders_.reset(base.size(), words_);
  support_.resize(base.size());
  for (int i = 0; i < sample_.trees.size(); ++i) {
    poll_();
    sum_below(sample_.trees[i], keys, key_of);
    for (Key key : keys)
      if (int v = nodes.find(split_key(key, keys[0])); v >= 0)
        insert(holders_[v], i), support_[v] += sample_.trees[i].weight;
  }
}

bool DeviantSearch::may_be_supported(const Word* against, const Word* silent) const {
  Weight n_against = 0, n_silent = 0;
  for (int w = 0; w < words_; ++w) n_against += sample_.weight_of(w, against[w]);
  if (!sample_.has_silent) return sample_.total - n_against >= sample_.least_for;
  for (int w = 0; w < words_; ++w) n_silent += sample_.weight_of(w, silent[w]);
  return sample_.rule.supports(sample_.total - n_against - n_silent, n_against);
}

bool DeviantSearch::may_go_on(int depth) {
  if (++n_calls_ % 1024 == 0) poll_();
  spent_ += depth < kDeepest ? 10 + 4 * words_ : kMostEffort;
  return spent_ <= kMostEffort;
}

// These trees are not for a branch that holds the quartet, so fewer sources are enough.
int DeviantSearch::count_sources(const Word* against, const Word* silent) const {
  Weight left = sample_.total;
  for (int w = 0; w < words_; ++w) left -= sample_.weight_of(w, against[w] | silent[w]);
  int n_sources = 0;
  while (left >= sample_.least_for && n_sources < sources_.size())
    if (int tree = sources_[n_sources++]; !has(against, tree) && !has(silent, tree))
      left -= sample_.trees[tree].weight;
  return n_sources;
}

// The base tree shows ab|cd. `open` has a bit for each of ac|bd and ad|bc that is not ruled out.
void DeviantSearch::test(Four four, int depth, int open) {
  auto [a, b, c, d] = four;
  if (!may_go_on(depth)) return;
  if (!quartets_) {
    forest_ = {{sample_.trees.begin(), sample_.trees.end()}, sample_.n_taxa, /*rooted=*/false};
    forest_.cache_bytes = std::min(forest_.cache_bytes, memory_ / 4);
    quartets_.emplace(forest_, poll_, /*remembers=*/false);
  }
  quartets_->find_shapes({taxon_of(a), taxon_of(b), taxon_of(c), taxon_of(d)}, shapes_);
  Known before = known_at(depth);
  auto [against, silent] = known_at(depth + 1);
  Weight in_favour[2] = {};  // of all the quartets
  for (int w = 0; w < words_; ++w) {
    Word whole = holders_[a / 2][w] & holders_[b / 2][w] & holders_[c / 2][w] & holders_[d / 2][w];
    Word resolved = shapes_[0][w] | shapes_[1][w] | shapes_[2][w];
    silent[w] = before.silent[w] | (sample_.has_silent ? whole & ~resolved : 0);
    for (int i : {0, 1}) {
      against[i][w] = before.against[i][w] | (whole & ~shapes_[i + 1][w] & ~silent[w]);
      in_favour[i] += sample_.weight_of(w, whole & shapes_[i + 1][w]);
    }
  }
  int& weakest = *std::ranges::min_element(
      four, {}, [&](int subtree) { return std::pair(is_leaf(subtree), support_[subtree / 2]); });
  for (int i : {0, 1}) {
    if (!(open >> i & 1)) continue;
    if (may_be_supported(against[i], silent)) {
      bool are_all_deviant = sample_.rule.supports(in_favour[i], sample_.total - in_favour[i]);
      if (!is_leaf(weakest) && !are_all_deviant) continue;
      deviants_.push_back(
          {i ? Four{a, d, b, c} : Four{a, c, b, d}, count_sources(against[i], silent)});
      spent_ += kEffortForDeviant;
    }
    open ^= 1 << i;
  }
  if (!open) return;
  for (int half : subtrees_[weakest].halves) weakest = half, test(four, depth + 1, open);
}

// The subtrees `from` and `to` lie at the two ends of a path. A tree that has any branch of the
// path is against both other shapes of each quartet that the path divides.
void DeviantSearch::follow_paths(int from, int to, int depth) {
  if (is_leaf(to) || !may_go_on(depth)) return;
  auto [against, silent] = known_at(depth + 1);
  for (int w = 0; w < words_; ++w) {
    against[0][w] = against[1][w] = known_at(depth).against[0][w] | holders_[to / 2][w];
    silent[w] = 0;
  }
  if (!may_be_supported(against[0], silent)) return;
  auto [a, b] = subtrees_[from].halves;
  auto [c, d] = subtrees_[to].halves;
  if (from < to) test({a, b, c, d}, depth + 1, 3);
  for (int half : {c, d}) follow_paths(from, half, depth + 1);
}

// For each subtree, two sets of the source's nodes: those that have some of its taxa below them,
// and those that have some elsewhere.
SetTable DeviantSearch::touching(const Tree& source) const {
  int words = words_for(source.size());
  SetTable sets(subtrees_.size(), 2 * words);
  Ints leaves = leaf_nodes(source, sample_.n_taxa);
  auto fill = [&](int subtree) {
    Word* own = sets[subtree];
    if (!is_leaf(subtree)) {
      for (int half : subtrees_[subtree].halves) unite(own, sets[half], 2 * words);
      return;
    }
    for (int v = leaves[taxon_of(subtree)]; v >= 0; v = source.parent[v]) insert(own, v);
    for (int w = 0; w < words; ++w) own[words + w] = ~own[w];
  };
  for (int below = subtrees_.size() - 2; below > 0; below -= 2) fill(below);
  for (int rest = 3; rest < subtrees_.size(); rest += 2) fill(rest);
  return sets;
}

void DeviantSearch::add_splits_of(int source, IntPairs& splits) {
  const Tree& tree = sample_.trees[sources_[source]];
  int words = words_for(tree.size());
  SetTable sets = touching(tree);
  std::vector<Word> nodes(words);
  for (const auto& [four, n_sources] : deviants_)
    for (int near : {0, words}) {
      const Word *a = sets[four[0]] + near, *b = sets[four[1]] + near;
      const Word *c = sets[four[2]] + words - near, *d = sets[four[3]] + words - near;
      for (int w = 0; w < words; ++w) nodes[w] |= a[w] & b[w] & c[w] & d[w];
    }
  for (int v = tree.size() - 1; v > 0; --v)
    if (has(nodes.data(), v)) splits.emplace_back(source, v);
  spent_ += (deviants_.size() + subtrees_.size()) * words / 2;
}

std::optional<IntPairs> DeviantSearch::run() {
  for (int from = 2; from < subtrees_.size() && spent_ <= kMostEffort; ++from)
    if (!is_leaf(from)) follow_paths(from, from ^ 1, 0);
  quartets_.reset();
  IntPairs splits;
  for (int source = 0; spent_ <= kMostEffort; ++source) {
    poll_();
    std::erase_if(deviants_, [&](const Deviant& own) { return own.n_sources <= source; });
    if (deviants_.empty()) return splits;
    if (std::pow(subtrees_.size(), 2) / 8 > memory_ / 2) break;
    add_splits_of(source, splits);
  }
  return std::nullopt;
}

}  // namespace

std::optional<IntPairs> find_deviant_splits(const Sample& sample, const Tree& base,
                                            const Ints& sources, double memory, Poll& poll) {
  if (kBytesForDepths * sample.n_nodes > memory / 2) return std::nullopt;
  return DeviantSearch(sample, base, sources, memory, poll).run();
}

}  // namespace satphylo
