#include "consensus/deviants.h"

#include "quorum/quartets.h"

namespace satphylo {
namespace {

constexpr int kDeepest = 2000;                     // calls within calls
constexpr double kBytesForDepths = 40;             // for each node of an input tree
constexpr std::int64_t kMostEffort = 500'000'000;  // in steps of a few nanoseconds

// Four subtrees of the base tree stand for all the quartets with a taxon from each. In an input
// tree that has all four as subtrees too, those quartets have one shape. If such trees rule out the
// two shapes that the base tree lacks, no quartet is deviant. Otherwise one subtree is halved.
class DeviantSearch {
 public:
  DeviantSearch(const Sample& sample, const Tree& base, const SourceSplits& splits, double memory,
                Poll& poll);

  bool run();
  const Word* deviant() const { return deviant_.data(); }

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
  using Four = std::array<int, 4>;  // The base tree pairs the first two.

  bool is_leaf(int subtree) const { return subtrees_[subtree].halves[0] < 0; }
  int taxon_of(int subtree) const { return subtrees_[subtree].taxon; }
  void list_subtrees(const Tree& base);
  void find_holders(const Tree& base);
  void find_touching(const Tree& base);
  Known known_at(int depth) {
    return {{known_[3 * depth], known_[3 * depth + 1]}, known_[3 * depth + 2]};
  }
  bool may_be_supported(const Word* against, const Word* silent) const;
  bool may_go_on(int depth);
  void follow_paths(int from, int to, int depth);
  void test(Four four, int depth, int open);
  int count_needed(const Word* against, const Word* silent) const;
  void mark(const Four& four, int n_first);

  const Sample& sample_;
  Poll& poll_;
  const SourceSplits& splits_;
  int n_splits_, words_, split_words_;
  Forest forest_;
  Quartets quartets_;
  std::vector<Subtree> subtrees_;
  SetTable holders_;  // for each node, the trees that have the branch above it
  Weights support_;
  SetTable touching_;  // for each subtree, the splits that have its taxa on each of their sides
  SetTable known_;     // three sets for each depth of the search
  SetTable shapes_;
  std::vector<Word> deviant_;
  std::int64_t spent_ = 0, n_calls_ = 0;
};

Forest forest_of(const Sample& sample, double cache_bytes) {
  Forest forest{{sample.trees.begin(), sample.trees.end()}, sample.n_taxa, /*rooted=*/false};
  forest.cache_bytes = std::min(forest.cache_bytes, cache_bytes);
  return forest;
}

DeviantSearch::DeviantSearch(const Sample& sample, const Tree& base, const SourceSplits& splits,
                             double memory, Poll& poll)
    : sample_(sample),
      poll_(poll),
      splits_(splits),
      n_splits_(splits.ends.back()),
      words_(words_for(sample.trees.size())),
      split_words_(words_for(n_splits_)),
      forest_(forest_of(sample, memory)),
      quartets_(forest_, poll, false),
      known_(3 * (kDeepest + 1), words_),
      shapes_(3, words_),
      deviant_(split_words_) {
  list_subtrees(base);
  find_holders(base);
  find_touching(base);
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

void DeviantSearch::find_touching(const Tree& base) {
  touching_.reset(subtrees_.size(), 2 * split_words_);
  auto join = [&](int subtree) {
    for (int half : subtrees_[subtree].halves)
      unite(touching_[subtree], touching_[half], 2 * split_words_);
  };
  for (int v = base.size() - 1; v > 0; --v) {
    poll_();
    if (!base.is_leaf(v))
      join(2 * v);
    else
      for (int split = 0; split < n_splits_; ++split)
        insert(touching_[2 * v] + has(splits_.sides[split], base.taxon[v]) * split_words_, split);
  }
  for (int v = 1; v < base.size(); ++v) join(2 * v + 1);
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

// These trees are not for a branch that holds the quartet, so one of the first few sources must be.
// This returns how many splits those have.
int DeviantSearch::count_needed(const Word* against, const Word* silent) const {
  Weight left = sample_.total;
  for (int w = 0; w < words_; ++w) left -= sample_.weight_of(w, against[w] | silent[w]);
  for (int i = 0; i < splits_.trees.size(); ++i) {
    int tree = splits_.trees[i];
    if (!has(against, tree) && !has(silent, tree)) left -= sample_.trees[tree].weight;
    if (left < sample_.least_for) return splits_.ends[i];
  }
  return n_splits_;
}

// Marks those of the first splits that have taxa of the first two subtrees on one side, and taxa of
// the last two on the other.
void DeviantSearch::mark(const Four& four, int n_first) {
  for (int side : {0, split_words_}) {
    int other = split_words_ - side;
    const Word *a = touching_[four[0]] + side, *b = touching_[four[1]] + side;
    const Word *c = touching_[four[2]] + other, *d = touching_[four[3]] + other;
    auto unmarked = [&](int w) { return a[w] & b[w] & c[w] & d[w] & ~deviant_[w]; };
    for_each_in(n_first, unmarked, [&](int split) { insert(deviant_.data(), split); });
  }
  spent_ += n_first / 64;
}

// `open` has a bit for each of the shapes ac|bd and ad|bc that is not yet ruled out.
void DeviantSearch::test(Four four, int depth, int open) {
  auto [a, b, c, d] = four;
  if (!may_go_on(depth)) return;
  quartets_.find_shapes({taxon_of(a), taxon_of(b), taxon_of(c), taxon_of(d)}, shapes_);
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
      mark(i ? Four{a, d, b, c} : Four{a, c, b, d}, count_needed(against[i], silent));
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

bool DeviantSearch::run() {
  for (int from = 2; from < subtrees_.size() && spent_ <= kMostEffort; ++from)
    if (!is_leaf(from)) follow_paths(from, from ^ 1, 0);
  return spent_ <= kMostEffort;
}

}  // namespace

std::optional<Ints> find_deviant_splits(const Sample& sample, const Tree& base,
                                        const SourceSplits& splits, double memory, Poll& poll) {
  int n_splits = splits.ends.back();
  if (base.size() * (n_splits / 2.0) + kBytesForDepths * sample.n_nodes > memory / 2)
    return std::nullopt;
  DeviantSearch search(sample, base, splits, memory / 2, poll);
  if (!search.run()) return std::nullopt;
  Ints deviant;
  for_each_member(search.deviant(), n_splits, [&](int split) { deviant.push_back(split); });
  return deviant;
}

}  // namespace satphylo
