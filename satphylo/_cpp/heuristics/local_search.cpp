#include "heuristics/local_search.h"

namespace satphylo {
namespace {

constexpr int kConflictsInScan = 64;
// Under a quorum one scan costs as much as a whole strict search, so its steps count for less.
constexpr int kQuorumDiscount = 20;

}  // namespace

Tree remove_greedily(Separator& separator, Pool& pool, Mask kept, Poll& poll) {
  const Weights& weights = pool.weights;
  auto remove_lightest = [&](Conflict&& conflict) {
    const Ints* lightest = nullptr;
    Weight least = 0;
    for (const Ints& group : conflict.groups) {
      Weight weight = 0;
      for (int taxon : group) weight += kept[taxon] * weights[taxon];
      if (!lightest || weight < least) lightest = &group, least = weight;
    }
    for (int taxon : *lightest) kept[taxon] = 0;
    if (separator.quorum) pool.add(std::move(conflict));  // They are costly to find again.
  };
  for (;;) {
    if (auto tree = separator.scan(Mask(kept), kConflictsInScan, remove_lightest, poll, false))
      return *tree;
    // Under a quorum, the scan has already inserted into its partial tree every taxon that fits.
    if (separator.by_product && separator.quorum) return *separator.by_product;
    if (separator.by_product && leaf_count(*separator.by_product) >= members(kept).size())
      return *separator.by_product;
  }
}

LocalSearch::LocalSearch(Separator& separator, Pool& pool)
    : separator_(separator),
      pool_(pool),
      random_(separator.random()),
      kept_(pool.n_taxa(), 1),
      removed_(0),
      groups_of_(pool.n_taxa()),
      blocked_(pool.n_taxa()) {}

// Takes in the conflicts that the pool has gained.
void LocalSearch::absorb() {
  clauses_of_.resize(pool_.groups.size());
  kept_weight_.resize(pool_.groups.size());
  critical_.resize(pool_.groups.size());
  for (int index = clauses_.size(); index < pool_.size(); ++index) {
    clauses_.push_back(pool_.clause(index));
    int empty = 0, empty_xor = 0;
    for (int group : clauses_.back()) {
      if (clauses_of_[group].empty())
        for (int taxon : pool_.groups[group]) {
          groups_of_[taxon].push_back(group);
          kept_weight_[group] += kept_[taxon] * pool_.weights[taxon];
        }
      clauses_of_[group].push_back(index);
      if (!kept_weight_[group]) ++empty, empty_xor ^= group;
    }
    empty_.push_back(empty);
    empty_xor_.push_back(empty_xor);
    if (empty == 0) violated_.push_back(index);
    if (empty == 1) set_critical(empty_xor, 1);
  }
}

void LocalSearch::set_critical(int group, int change) {
  critical_[group] += change;
  if (critical_[group] != (change > 0)) return;
  steps_ += pool_.groups[group].size();
  for (int taxon : pool_.groups[group])
    if (!(blocked_[taxon] += change)) free_.push_back(taxon);
}

void LocalSearch::flip(int taxon) {
  bool keep = kept_[taxon] ^= 1;
  Weight change = keep ? pool_.weights[taxon] : -pool_.weights[taxon];
  removed_ -= change;
  flips_.push_back(taxon);
  if (!keep) free_.push_back(taxon);
  steps_ += groups_of_[taxon].size() + 8;
  for (int group : groups_of_[taxon]) {
    if ((kept_weight_[group] += change) != (keep ? change : 0)) continue;
    steps_ += 2 * clauses_of_[group].size();
    for (int clause : clauses_of_[group]) {
      if (empty_[clause] == 1) set_critical(empty_xor_[clause], -1);
      empty_[clause] += keep ? -1 : 1;
      empty_xor_[clause] ^= group;
      if (empty_[clause] == 1) set_critical(empty_xor_[clause], 1);
      if (empty_[clause] == 0) violated_.push_back(clause);
    }
  }
}

// Empties the lightest group of each violated clause, if possible one without `spared`.
void LocalSearch::repair(int spared) {
  random_.shuffle(violated_);
  for (; !violated_.empty(); violated_.pop_back()) {
    if (empty_[violated_.back()]) continue;
    const Ints* lightest = nullptr;
    double least = 0;
    for (int group : clauses_[violated_.back()]) {
      const Ints& taxa = pool_.groups[group];
      double cost = kept_weight_[group] * (1 + random_.below(100) / 200.0);
      if (std::binary_search(taxa.begin(), taxa.end(), spared)) cost += 2.0 * pool_.total;
      if (!lightest || cost < least) lightest = &taxa, least = cost;
    }
    if (lightest)
      for (int taxon : *lightest)
        if (kept_[taxon]) flip(taxon);
  }
}

// Puts back every taxon that breaks no clause. A clause's groups are disjoint, so one taxon can
// break only a clause in which its group is the last empty one.
void LocalSearch::fill() {
  while (!free_.empty()) {
    std::swap(free_.back(), free_[random_.below(free_.size())]);
    int taxon = take_last(free_);
    if (!kept_[taxon] && !blocked_[taxon]) flip(taxon);
  }
}

// While the kept set beats the incumbent, finds its tree or else its conflicts, and repairs those.
// It stops after a search for rootings, which is too costly to repeat before the set has improved.
void LocalSearch::confirm(const Report& report, Poll& poll) {
  while (removed_ < pool_.slack()) {
    // This may become the pool's slack, which decides the groups that its clauses leave out.
    assert(removed_ == pool_.total - weight_of(members(kept_), pool_.weights));
    int known = pool_.size();
    auto add = [&](Conflict&& conflict) { pool_.add(std::move(conflict)); };
    std::int64_t spent = separator_.quorum ? separator_.quorum->spent() : 0;
    auto tree = separator_.scan(kept_, kConflictsInScan, add, poll, false);
    if (separator_.quorum) steps_ += (separator_.quorum->spent() - spent) / kQuorumDiscount;
    if (tree) pool_.tighten(removed_), report(*tree);
    if (const auto& part = separator_.by_product) {
      Weight removed = pool_.total - weight_of(leaf_taxa(*part), pool_.weights);
      if (removed < pool_.slack()) pool_.tighten(removed), report(*part);
    }
    // With no tree and no new conflict, either the scan gave up or an empty clause is violated.
    if (!tree && pool_.size() == known) return;
    steps_ += 40 * std::int64_t{kConflictsInScan} * pool_.n_taxa();
    absorb();
    repair(-1);
    fill();
    if (separator_.by_product && (separator_.needs_rootings() || separator_.quorum)) return;
  }
}

void LocalSearch::move_to(const Mask& kept) {
  was_moved_ = true;
  absorb();
  for (int taxon = 0; taxon < kept.size(); ++taxon)
    if (kept_[taxon] != (kept[taxon] != 0)) flip(taxon);
}

void LocalSearch::run(std::int64_t effort, const Report& report, Poll& poll) {
  QuorumSeparator* quorum = separator_.quorum.get();
  std::int64_t spent = quorum ? quorum->spent() : 0;
  anneal(effort, report, poll);
  if (!quorum) return;
  // Where a set of taxa has many trees, searching among trees gains the most, so it gets twice the
  // effort of the scans. It gets less if the caller only wanted one set repaired.
  std::int64_t twice_the_scans =
      std::exchange(was_moved_, false) ? 0 : 2 * (quorum->spent() - spent);
  effort = std::max(effort * kQuorumDiscount, twice_the_scans);
  quorum->search_trees(pool_.weights, pool_.total - pool_.slack(), effort, report, poll);
}

void LocalSearch::anneal(std::int64_t effort, const Report& report, Poll& poll) {
  absorb();
  repair(-1);
  fill();
  confirm(report, poll);
  double typical = median_weight(pool_.weights);
  // A scan is costly, so a set that beats the incumbent is first improved for about as long.
  std::int64_t scan_steps = 0, next_scan = 0;
  for (const Tree& tree : separator_.forest().trees)
    scan_steps += tree.size() * (separator_.needs_rootings() ? 1000 : 5);
  steps_ = 0;
  for (int move = 0; steps_ < effort && removed_ > 0; ++move) {
    if (move % 16 == 0) poll();
    int taxon = random_.below(kept_.size());
    ++steps_;
    if (kept_[taxon]) continue;
    Weight before = removed_;
    flips_.clear();
    flip(taxon);
    repair(taxon);
    fill();
    // The temperature falls with the number of removed taxa, or the search would lose weight in
    // many places at once.
    double temperature = typical / std::log(8.0 + pool_.slack() / typical);
    double chance = random_.fraction();
    bool is_waiting = before < pool_.slack();
    if (removed_ > before && (is_waiting || chance > std::exp((before - removed_) / temperature))) {
      for (Ints undo = std::move(flips_); !undo.empty(); undo.pop_back()) flip(undo.back());
      violated_.clear();
      free_.clear();
    }
    if (!is_waiting) next_scan = steps_ + scan_steps;
    if (steps_ >= next_scan) confirm(report, poll), next_scan = steps_ + scan_steps;
  }
  confirm(report, poll);
}

}  // namespace satphylo
