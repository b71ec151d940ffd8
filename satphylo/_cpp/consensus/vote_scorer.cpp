// Where trees can be silent, each candidate branch has its votes counted. Given the fixed taxa,
// most votes are settled. Each of the others becomes a few tests on the bits of the free taxa, and
// the trees that have the same test share it.
#include "consensus/clusters.h"
#include "consensus/scorer.h"
#include "vectorised.h"

namespace satphylo {
namespace {

class VoteScorer final : public Scorer {
 public:
  VoteScorer(const Objective& objective, const StoredZones& zones)
      : objective_(objective),
        sample_(objective.sample),
        zones_(zones),
        n_blocks_(words_for(sample_.trees.size())) {}

  void focus(const Mask& kept, const Ints& free, Poll& poll) override {
    vectorised([&] { list_tests(kept, free, poll); });
  }
  Weight score(Word bits) override {
    return vectorised([&] { return total_score(bits); });
  }

 private:
  // What a test shows of its trees, if it holds.
  enum Finding { kSeparates, kCrosses, kIsTooSmall, kFindings };
  // kSeparates holds if no taxon of the first mask is kept, and kCrosses if one of each mask is.
  // kIsTooSmall holds if the first mask keeps fewer taxa than the second, as a number, says.
  using Masks = std::array<Word, 4>;
  struct Test {
    Masks masks;
    Finding finding;
    int block;  // of 64 trees
    Word trees;
  };
  struct Counted {
    Word bits = 0;
    Weight in_favour = 0;  // It is 0 if the branch is not supported.
  };
  struct Candidate {
    Cluster side;
    Weight in_favour = 0, against = 0, open = 0;  // The last is of the trees that have tests.
    std::size_t first_test = 0, last_test = 0;
    Word depends = kAlways;
    std::array<Counted, 16> known{};  // by a hash of the bits
  };

  void add_zone(int tree, Zone zone, Word red, Candidate& candidate);
  void add_test(Finding finding, Masks masks, int tree, Candidate& candidate);
  void list_tests(const Mask& kept, const Ints& free, Poll& poll);
  Weight count(const Candidate& candidate, Word bits);
  Weight total_score(Word bits);

  const Objective& objective_;
  const Sample& sample_;
  const StoredZones& zones_;
  int n_blocks_;
  Cluster all_;
  std::vector<Candidate> candidates_;
  std::vector<Test> tests_;

  Ints n_fixed_;            // below each node of each tree
  std::vector<Word> free_;  // likewise
  std::vector<Word> sums_, free_sums_, separations_, found_;
  std::vector<Masks> crossings_;
  KeyNumbers numbers_;
};

void VoteScorer::add_test(Finding finding, Masks masks, int tree, Candidate& candidate) {
  Key key = finding + kFindings * (tree / 64);
  for (Word mask : masks) key = mix(key) + mask;
  std::size_t place = candidate.first_test + numbers_[mix(key)];
  if (place == tests_.size()) tests_.push_back({masks, finding, tree / 64, 0});
  tests_[place].trees |= Word{1} << tree % 64;
  for (Word mask : std::span(masks).first(finding == kCrosses ? 4 : 1)) candidate.depends |= mask;
}

// `red` has the bits of the free taxa on the candidate's own side.
void VoteScorer::add_zone(int index, Zone zone, Word red, Candidate& candidate) {
  const SampleTree& tree = sample_.trees[index];
  const int* n_fixed = n_fixed_.data() + tree.offset;
  const Word* free = free_.data() + tree.offset;
  Word counts = zone.sum_colours(n_fixed, sums_), blue = free[0] & ~red;
  red &= free[0];
  int n_red = counts >> 32, n_blue = counts & Zone::kBlue;
  if (n_red + std::popcount(red) < 2 || n_blue + std::popcount(blue) < 2) return;

  separations_.clear(), crossings_.clear();
  bool always_crosses = false;
  auto is_within = [](Word some, Word others) { return !(some & ~others); };
  auto add_separation = [&](Word misplaced) {
    for (Word known : separations_)
      if (is_within(known, misplaced)) return;
    std::erase_if(separations_, [&](Word known) { return is_within(misplaced, known); });
    separations_.push_back(misplaced);
  };
  zone.for_each_node(sums_, [&](int node, Word inside, bool has_red, bool has_blue) {
    Word own = free[node], outside = counts - inside;
    if (has_red && inside == (counts & ~Zone::kBlue)) add_separation(own ^ red);
    if (has_blue && inside == (counts & Zone::kBlue)) add_separation(own ^ blue);
    if (!has_red || !has_blue) return;
    Masks masks = {inside >> 32 ? kAlways : own & red, inside & Zone::kBlue ? kAlways : own & blue,
                   outside >> 32 ? kAlways : ~own & red,
                   outside & Zone::kBlue ? kAlways : ~own & blue};
    std::ranges::sort(masks);
    always_crosses |= masks[0] == kAlways;
    if (masks[0] && (crossings_.empty() || crossings_.back() != masks)) crossings_.push_back(masks);
  });
  bool is_large = n_red >= 2 && n_blue >= 2;
  if (always_crosses || (is_large && sample_.agree && separations_.empty())) {
    candidate.against += tree.weight;
    return;
  }
  if (is_large && !separations_.empty() && !separations_[0]) {
    candidate.in_favour += tree.weight;
    return;
  }
  candidate.open += tree.weight;
  for (Word misplaced : separations_) add_test(kSeparates, {misplaced}, index, candidate);
  if (sample_.agree) crossings_.assign(1, {kAlways, kAlways, kAlways, kAlways});
  for (const Masks& masks : crossings_) add_test(kCrosses, masks, index, candidate);
  if (n_red < 2) add_test(kIsTooSmall, {red, Word(2 - n_red)}, index, candidate);
  if (n_blue < 2) add_test(kIsTooSmall, {blue, Word(2 - n_blue)}, index, candidate);
}

void VoteScorer::list_tests(const Mask& kept, const Ints& free, Poll& poll) {
  std::vector<Cluster> of_taxon = clusters_of(kept, free), below;
  all_ = {};
  for (const Cluster& own : of_taxon) all_ += own;
  int pivot = std::ranges::find(of_taxon, 1, &Cluster::n_fixed) - of_taxon.begin();
  n_fixed_.clear(), free_.clear();
  for (const Tree& tree : sample_.trees) {
    sum_below(tree, below, [&](int taxon) { return of_taxon[taxon]; });
    for (const Cluster& own : below) n_fixed_.push_back(own.n_fixed), free_.push_back(own.free);
  }
  candidates_.clear(), tests_.clear();
  found_.assign(kFindings * n_blocks_, 0);
  for (const auto& [red, trees, cells] : zones_.candidates) {
    poll();
    Candidate candidate;
    for (int taxon : red) candidate.side += of_taxon[taxon];
    candidate.first_test = tests_.size();
    numbers_ = {};
    const int* next = cells.data();
    auto is_hopeless = [&] {
      return !sample_.rule.supports(sample_.total - candidate.against, candidate.against);
    };
    for (int i = 0; i < trees.size() && (i % 16 || !is_hopeless()); ++i, next += Zone(next).size())
      add_zone(trees[i], Zone(next), candidate.side.free, candidate);
    spent += next - cells.data();
    if (!sample_.rule.supports(candidate.in_favour + candidate.open, candidate.against)) {
      tests_.resize(candidate.first_test);
      continue;
    }
    bool is_sure = sample_.rule.supports(candidate.in_favour, candidate.against + candidate.open);
    if (is_sure && objective_.score == Score::kBranches) tests_.resize(candidate.first_test);
    candidate.last_test = tests_.size();
    if (std::ranges::count(red, pivot)) candidate.side = all_ - candidate.side;
    candidates_.push_back(candidate);
  }
}

Weight VoteScorer::count(const Candidate& candidate, Word bits) {
  for (std::size_t i = candidate.first_test; i < candidate.last_test; ++i) {
    const auto& [masks, finding, block, trees] = tests_[i];
    bool holds =
        finding == kSeparates ? !(masks[0] & bits)
        : finding == kCrosses
            ? !(!(masks[0] & bits) | !(masks[1] & bits) | !(masks[2] & bits) | !(masks[3] & bits))
            : std::popcount(masks[0] & bits) < masks[1];
    found_[kFindings * block + finding] |= trees & -Word{holds};
  }
  spent += candidate.last_test - candidate.first_test;
  Weight in_favour = candidate.in_favour, against = candidate.against;
  for (int block = 0; block < n_blocks_; ++block) {
    auto take = [&](Finding finding) {
      return std::exchange(found_[kFindings * block + finding], 0);
    };
    Word has_say = ~take(kIsTooSmall), separates = take(kSeparates);
    in_favour += sample_.weight_of(block, has_say & separates);
    against += sample_.weight_of(block, has_say & ~separates & take(kCrosses));
  }
  return sample_.rule.supports(in_favour, against) ? in_favour : 0;
}

Weight VoteScorer::total_score(Word bits) {
  int n_kept = all_.n_fixed + std::popcount(bits);
  bits |= kAlways;
  numbers_.clear();
  Weight total = 0;
  for (Candidate& candidate : candidates_) {
    Word own = bits & candidate.depends;
    Counted& known = candidate.known[own * 0x9e3779b97f4a7c15u >> 60];
    if (known.bits != own) known = {own, count(candidate, bits)};
    if (!known.in_favour) continue;
    Word free = candidate.side.free & bits;
    if (int n_seen = numbers_.size(); numbers_[candidate.side.key + mix(free)] == n_seen)
      total += objective_.of_branch(known.in_favour, candidate.side.n_fixed + std::popcount(free),
                                    n_kept);
  }
  spent += 2 * candidates_.size();
  return total;
}

}  // namespace

std::unique_ptr<Scorer> make_vote_scorer(const Objective& objective, const StoredZones& zones) {
  return std::make_unique<VoteScorer>(objective, zones);
}

}  // namespace satphylo
