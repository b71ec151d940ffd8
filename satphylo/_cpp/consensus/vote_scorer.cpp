// Where trees can be silent, the scorer keeps each tree's vote on each candidate branch. A vote can
// change only if a subtree around its zone keeps two taxa or fewer, so a move looks at few zones.
#include "consensus/scorer.h"
#include "consensus/zones.h"

namespace satphylo {

struct ZoneIndex {
  struct Entry {
    std::size_t first_cell;
    int candidate, tree;
  };
  int n_candidates = 0;
  std::vector<Ints> candidates_with;  // for each taxon, those in which it is red
  Ints cells;
  std::vector<Entry> zones;
  std::vector<Ints> zones_in;             // each tree
  std::vector<std::size_t> first_around;  // for each node of each tree, a range of `around`
  Ints around;                            // the zones that have the node's subtree around them

  double bytes() const { return 14.0 * cells.size() + 40.0 * zones.size(); }  // with room to grow
};

namespace {

constexpr double kZonesWorthKeeping = 1e6;  // beyond those of the frequent branches
constexpr double kBytesForNode = 30;        // of a split scorer, if few of the clusters repeat

class VoteScorer final : public Scorer {
 public:
  VoteScorer(const Objective& objective, const ZoneIndex& index)
      : objective_(objective),
        sample_(objective.sample),
        index_(index),
        kept_(sample_.n_taxa),
        counts_(sample_.n_nodes),
        votes_(index.zones.size(), Vote::kTooSmall),
        is_stale_(index.zones.size()),
        candidates_(index.n_candidates) {}

  void focus(const Mask& kept, const Ints& free, Poll& poll) override {
    for (int taxon = 0; taxon < kept.size(); ++taxon)
      if (kept[taxon] != kept_[taxon]) poll(), flip(taxon);
    free_ = free;
  }
  Weight score(Word bits) override;

 private:
  struct Candidate {
    Weight in_favour = 0, against = 0;
    Key key = 0;
    int size = 0;
  };

  void flip(int taxon);
  void mark(std::span<const int> zones) {
    for (int zone : zones)
      if (!std::exchange(is_stale_[zone], 1)) stale_.push_back(zone);
  }
  void update_votes();

  const Objective& objective_;
  const Sample& sample_;
  const ZoneIndex& index_;
  Mask kept_;
  Ints counts_, free_, stale_;
  std::vector<Vote> votes_;
  Mask is_stale_;
  std::vector<Candidate> candidates_;
  Key all_ = 0;
  int n_kept_ = 0;
  std::vector<Word> sums_;
  KeyNumbers seen_;
};

void VoteScorer::flip(int taxon) {
  int change = (kept_[taxon] ^= 1) ? 1 : -1;
  n_kept_ += change;
  all_ += change * key_of(taxon);
  for (int number : index_.candidates_with[taxon])
    candidates_[number].key += change * key_of(taxon), candidates_[number].size += change;
  for (auto [index, leaf] : sample_.leaves[taxon]) {
    const SampleTree& tree = sample_.trees[index];
    int* counts = counts_.data() + tree.offset;
    const std::size_t* first = index_.first_around.data() + tree.offset;
    for (int v = leaf; v >= 0; v = tree.parent[v], ++spent)
      if ((counts[v] += change) + (change < 0) <= 2)
        mark(std::span(index_.around).subspan(first[v], first[v + 1] - first[v]));
    // The taxa outside a zone's top node are few only if nearly all are in one arm of the root.
    for (int arm = 1; arm < tree.size(); arm = tree.end[arm])
      if (counts[0] - counts[arm] <= 2) {
        mark(index_.zones_in[index]);
        break;
      }
  }
}

void VoteScorer::update_votes() {
  for (int number : stale_) {
    is_stale_[number] = 0;
    const ZoneIndex::Entry& entry = index_.zones[number];
    const SampleTree& tree = sample_.trees[entry.tree];
    Zone zone(index_.cells.data() + entry.first_cell);
    Vote now = zone.vote(counts_.data() + tree.offset, sums_);
    Vote before = std::exchange(votes_[number], now);
    Candidate& candidate = candidates_[entry.candidate];
    candidate.in_favour += tree.weight * ((now == Vote::kFor) - (before == Vote::kFor));
    candidate.against +=
        tree.weight * (is_against(now, sample_.agree) - is_against(before, sample_.agree));
    spent += 4 + zone.size() / 2;
  }
  stale_.clear();
}

Weight VoteScorer::score(Word bits) {
  for (int i = 0; i < free_.size(); ++i)
    if (kept_[free_[i]] != (bits >> i & 1)) flip(free_[i]);
  update_votes();
  seen_.clear();
  Weight total = 0;
  for (const Candidate& candidate : candidates_) {
    if (!sample_.rule.supports(candidate.in_favour, candidate.against)) continue;
    if (int n_seen = seen_.size(); seen_[split_key(candidate.key, all_)] == n_seen)
      total += objective_.of_branch(candidate.in_favour, candidate.size, n_kept_);
  }
  spent += 2 * candidates_.size();
  return total;
}

// The distinct splits of trees on the same taxa. The frequent ones come first, and `n_frequent`
// gets their number. The others follow tree by tree.
std::vector<TreeLeaf> splits_by_promise(const Sample& sample, int& n_frequent, Poll& poll) {
  KeyNumbers numbers;
  std::vector<TreeLeaf> splits, ordered;
  Weights weights;
  std::vector<Key> keys;
  for (int i = 0; i < sample.trees.size(); ++i) {
    poll();
    const SampleTree& tree = sample.trees[i];
    sum_below(tree, keys, key_of);
    for (int v = 1; v < tree.size(); ++v) {
      if (tree.is_leaf(v)) continue;
      int number = numbers[split_key(keys[v], keys[0])];
      if (number == splits.size()) splits.push_back({i, v}), weights.push_back(0);
      weights[number] += tree.weight;
    }
  }
  auto is_rare = [&](int number) { return weights[number] < sample.least_for; };
  n_frequent = 0;
  for (int number : order_by(splits.size(), is_rare))
    ordered.push_back(splits[number]), n_frequent += !is_rare(number);
  return ordered;
}

void link_subtrees(const Sample& sample, ZoneIndex& index, Poll& poll) {
  auto for_each_link = [&](auto visit) {
    for (int number = 0; number < index.zones.size(); ++number) {
      if (number % 4096 == 0) poll();
      const ZoneIndex::Entry& entry = index.zones[number];
      for (int code : Zone(index.cells.data() + entry.first_cell).subtrees())
        visit(sample.trees[entry.tree].offset + code / 2, number);
    }
  };
  auto& first = index.first_around;
  first.resize(sample.n_nodes + 1);
  for_each_link([&](std::size_t node, int) { ++first[node]; });
  std::partial_sum(first.begin(), first.end(), first.begin());
  index.around.resize(first.back());
  for_each_link([&](std::size_t node, int zone) { index.around[--first[node]] = zone; });
}

}  // namespace

Scorers::Scorers(const Objective& objective, double memory, Poll& poll) : objective_(objective) {
  const Sample& sample = objective.sample;
  double each = kBytesForNode * sample.n_nodes;
  auto require_room = [&] {
    if (each > memory) throw Declined("the trees' branches do not fit in the memory");
    most_at_once = std::min(memory / (each + 1), 256.0);
  };
  require_room();
  if (!sample.has_silent) return;

  auto index = std::make_shared<ZoneIndex>();
  index->candidates_with.resize(sample.n_taxa);
  index->zones_in.resize(sample.trees.size());
  ZoneFinder finder(sample);
  auto add = [&](const Ints& red) {
    poll();
    for (int taxon : red) index->candidates_with[taxon].push_back(index->n_candidates);
    finder.for_each_zone(red, [&](int tree, Zone) {
      index->zones_in[tree].push_back(index->zones.size());
      index->zones.push_back({index->cells.size(), index->n_candidates, tree});
      index->cells.insert(index->cells.end(), finder.cells.begin(), finder.cells.end());
    });
    ++index->n_candidates;
    return index->bytes() + each <= memory;
  };
  if (sample.has_reference()) {
    Ints end = subtree_ends(sample.reference);
    for (int v = 1; v < end.size(); ++v)
      if (!sample.reference.is_leaf(v) && !add(smaller_side(sample.reference, end, v)))
        throw Declined("the trees' votes do not fit in the memory");
  } else {
    int n_frequent;
    auto splits = splits_by_promise(sample, n_frequent, poll);
    double most = n_frequent +
                  std::max<double>(sample.n_taxa, kZonesWorthKeeping / (sample.trees.size() + 1));
    for (auto [i, v] : splits)
      if (index->n_candidates >= most ||
          !add(smaller_side(sample.trees[i], sample.trees[i].end, v)))
        break;
    is_exact = index->n_candidates == splits.size();
  }
  link_subtrees(sample, *index, poll);
  each = 4.0 * sample.n_nodes + 6.0 * index->zones.size();
  memory = std::max(memory - index->bytes(), each + 1);
  require_room();
  zones_ = std::move(index);
}

std::unique_ptr<Scorer> Scorers::make() const {
  if (!zones_) return make_split_scorer(objective_);
  return std::make_unique<VoteScorer>(objective_, *zones_);
}

}  // namespace satphylo
