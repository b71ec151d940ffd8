// Clusters can become equal only if they have the same fixed taxa, so they are sorted into families
// by those. Most families are too light to give a supported branch, or do not depend on the free
// taxa at all. A move counts again only the families that it can change.
#include "consensus/clusters.h"
#include "consensus/scorer.h"

namespace satphylo {
namespace {

class SplitScorer final : public Scorer {
 public:
  explicit SplitScorer(const Objective& objective)
      : objective_(objective), sample_(objective.sample) {}

  void focus(const Mask& kept, const Ints& free, Poll& poll) override;
  Weight score(Word bits) override;
  void accept() override;

 private:
  // A cluster of some trees. Of a chain of equal clusters in one tree only the largest counts, so
  // this one counts while a taxon `beside` it is kept. The weight is doubled, and its lowest bit
  // tells whether the reference has the cluster.
  struct Member {
    Word free, beside;
    Weight weight;
  };
  struct Branch {
    Word free;
    Weight weight;
  };
  struct Family {
    int n_fixed;
    std::size_t first, last;  // of its members
    Word regroups;            // the free taxa on which its supported branches depend
    Word rescores;            // and those on which their scores do
    std::vector<Branch> branches{}, next_branches{};
    Weight score = 0, next_score = 0;
  };
  struct Found {
    Key key;
    int n_fixed;
    Member member;
  };

  void collect(const Mask& kept, const Ints& free, Poll& poll);
  bool is_enough(Weight doubled) const {
    return doubled >= 2 * sample_.least_for && (doubled & 1) == sample_.has_reference();
  }
  void find_branches(const Family& family, Word bits, std::vector<Branch>& branches);
  Weight score_of(const Family& family, const std::vector<Branch>& branches, Word bits) const;

  const Objective& objective_;
  const Sample& sample_;
  int n_fixed_ = 0;
  std::vector<Member> members_;
  std::vector<Family> families_;
  Word bits_ = 0, next_bits_ = 0;
  Weight score_ = 0, next_score_ = 0;

  KeyNumbers numbers_;
  std::vector<Found> found_;
  std::vector<Branch> table_;  // for one family; a slot is empty if it has no weight
  Ints used_;
};

void SplitScorer::collect(const Mask& kept, const Ints& free, Poll& poll) {
  std::vector<Cluster> of_taxon = clusters_of(kept, free), below;
  n_fixed_ = std::ranges::count(of_taxon, 1, &Cluster::n_fixed);
  int pivot = std::ranges::find(of_taxon, 1, &Cluster::n_fixed) - of_taxon.begin();
  numbers_.clear();
  found_.clear();
  auto add = [&](const Tree& tree, Weight weight) {
    for_each_cluster(tree, pivot, of_taxon, below, [&](int, Cluster own, Cluster next) {
      Word beside = own.n_fixed < next.n_fixed ? kAlways : next.free - own.free;
      if (!beside || (own.n_fixed < 2 && own.n_fixed + std::popcount(own.free) < 2)) return;
      int number = numbers_[own.key + mix(own.free + mix(beside))];
      if (number == found_.size()) found_.push_back({own.key, own.n_fixed, {own.free, beside, 0}});
      found_[number].member.weight += weight;
    });
  };
  if (sample_.has_reference()) add(sample_.reference, 1);
  for (const SampleTree& tree : sample_.trees) poll(), add(tree, 2 * tree.weight);
  spent += 2 * sample_.n_nodes;
}

void SplitScorer::focus(const Mask& kept, const Ints& free, Poll& poll) {
  collect(kept, free, poll);
  numbers_.clear();
  Weights most;  // that a branch of each family can weigh
  for (const Found& found : found_) {
    int number = numbers_[found.key];
    most.resize(numbers_.size());
    // In any other family, each tree has one largest member, which always counts.
    if (!found.n_fixed || found.n_fixed == n_fixed_ - 1)
      most[number] = 2 * sample_.total + sample_.has_reference();
    else if (found.member.beside == kAlways)
      most[number] += found.member.weight;
  }
  std::erase_if(found_, [&](const Found& found) { return !is_enough(most[numbers_[found.key]]); });
  std::ranges::stable_sort(found_, {}, &Found::key);

  members_.clear();
  families_.clear();
  bits_ = kAlways;
  for (int i = 0; i < free.size(); ++i) bits_ |= Word{kept[free[i]]} << i;
  score_ = 0;
  for (std::size_t first = 0, last = 0; first < found_.size(); first = last) {
    Word in_some = 0, in_all = ~Word{0}, beside = 0;
    for (; last < found_.size() && found_[last].key == found_[first].key; ++last) {
      const Member& member = members_.emplace_back(found_[last].member);
      in_some |= member.free, in_all &= member.free, beside |= member.beside;
    }
    Family family{found_[first].n_fixed, first, last, ((in_some ^ in_all) | beside) & ~kAlways, 0};
    bool may_be_trivial = family.n_fixed < 2 || n_fixed_ - family.n_fixed < 2;
    if (may_be_trivial || objective_.score == Score::kInformation) family.rescores = ~kAlways;
    table_.resize(std::max(table_.size(), std::bit_ceil(4 * (last - first))));
    used_.resize(table_.size());
    find_branches(family, bits_, family.branches);
    score_ += family.score = score_of(family, family.branches, bits_);
    if (family.regroups | family.rescores) families_.push_back(std::move(family));
  }
}

void SplitScorer::find_branches(const Family& family, Word bits, std::vector<Branch>& branches) {
  std::size_t size = family.last - family.first, n_used = 0;
  int shift = 64 - std::bit_width(4 * size - 1);
  std::size_t last_slot = ~Word{0} >> shift;
  for (const Member& member : std::span(members_).subspan(family.first, size)) {
    if (!(member.beside & bits)) continue;
    Word free = member.free & bits;
    std::size_t slot = free * 0x9e3779b97f4a7c15u >> shift;
    while (table_[slot].weight && table_[slot].free != free) slot = (slot + 1) & last_slot;
    used_[n_used] = slot;
    n_used += !table_[slot].weight;
    table_[slot] = {free, table_[slot].weight + member.weight};
  }
  branches.clear();
  for (int slot : std::span(used_).first(n_used)) {
    Branch branch = std::exchange(table_[slot], {});
    if (is_enough(branch.weight)) branches.push_back(branch);
  }
  spent += size;
}

Weight SplitScorer::score_of(const Family& family, const std::vector<Branch>& branches,
                             Word bits) const {
  int n_kept = n_fixed_ + std::popcount(bits) - 1;
  Weight total = 0;
  // Unless the branches were just found, a taxon that all the members hold may have changed.
  Word shared = members_[family.first].free & ~family.regroups & bits;
  for (auto [free, weight] : branches) {
    int size = family.n_fixed + std::popcount((free & family.regroups) | shared);
    total += objective_.of_branch(weight / 2, size, n_kept);
  }
  return total;
}

Weight SplitScorer::score(Word bits) {
  next_bits_ = bits |= kAlways;
  Word moved = bits ^ bits_;
  next_score_ = score_;
  for (Family& family : families_) {
    bool is_new = moved & family.regroups;
    if (!is_new && !(moved & family.rescores)) continue;
    if (is_new) find_branches(family, bits, family.next_branches);
    family.next_score = score_of(family, is_new ? family.next_branches : family.branches, bits);
    next_score_ += family.next_score - family.score;
    spent += 4;
  }
  return next_score_;
}

void SplitScorer::accept() {
  Word moved = next_bits_ ^ std::exchange(bits_, next_bits_);
  score_ = next_score_;
  for (Family& family : families_) {
    if (moved & family.regroups) family.branches.swap(family.next_branches);
    if (moved & (family.regroups | family.rescores)) family.score = family.next_score;
  }
}

}  // namespace

std::unique_ptr<Scorer> make_split_scorer(const Objective& objective) {
  return std::make_unique<SplitScorer>(objective);
}

}  // namespace satphylo
