#include "consensus/search.h"
#include "parallel.h"

namespace satphylo {
namespace {

// The temperatures are in the score of a typical branch. A kept taxon gets a small reward, so that
// taxa which cost nothing come back.
constexpr double kHottest = 0.45, kCoolestStart = 0.15, kColdest = 0.06, kReward = 0.03;
constexpr int kFewestFree = 12, kOrders = 12, kLongestRun = 10;
constexpr int kFewestSweeps = 6, kMostSweeps = 80;  // moves in a round, for each free taxon

}  // namespace

class ConsensusSearch::Annealer {
 public:
  Annealer(ConsensusSearch& owner, std::uint64_t seed)
      : owner_(owner),
        objective_(owner.objective_),
        sample_(objective_.sample),
        scorer_(owner.scorers_.make()),
        random_(seed) {
    for (int taxon = 0; taxon < sample_.n_taxa; ++taxon)
      if (!objective_.keep[taxon]) movable_.push_back(taxon);
  }

  bool has_work() const { return !movable_.empty() && !sample_.trees.empty(); }
  void run_round(const ReportKept& report, Poll& poll);

 private:
  void choose_region();
  void find_orders();
  Merit focus(Poll& poll);
  Merit merit_of(Word bits) {
    return objective_.merit(scorer_->score(bits), n_fixed_ + std::popcount(bits));
  }
  Word moved(Word bits);
  Word within_limit(Word bits, Word spared);
  Word anneal(int n_sweeps, Merit& merit, Poll& poll);
  Word descend(Word bits, Merit& merit, Poll& poll);
  void publish(Word start, Word found, Merit merit, const ReportKept& report, Poll& poll);

  ConsensusSearch& owner_;
  const Objective& objective_;
  const Sample& sample_;
  std::unique_ptr<Scorer> scorer_;
  Random random_;
  Ints movable_, centres_, free_;
  std::vector<Ints> orders_;  // of the free taxa's bits, as some input trees have them
  Mask kept_;
  Word bits_ = 0;
  int n_fixed_ = 0;
};

// A region is the neighbours of one taxon in several trees, so it holds the rogues that pass by.
// Some removed taxa from elsewhere are added, since a removal may pay only together with others.
void ConsensusSearch::Annealer::choose_region() {
  int size = random_.below(3) ? kMostFree : kFewestFree + random_.below(kMostFree - kFewestFree);
  if (centres_.empty()) random_.shuffle(centres_ = movable_);
  int centre = take_last(centres_);
  Mask is_taken = objective_.keep;
  // One kept taxon must stay fixed.
  Ints kept = members(kept_);
  if (!std::ranges::count(is_taken, 1)) is_taken[kept[random_.below(kept.size())]] = 1;
  free_.clear();
  auto take = [&](int taxon) {
    if (taxon >= 0 && free_.size() < size && !std::exchange(is_taken[taxon], 1))
      free_.push_back(taxon);
  };
  take(centre);
  if (kept.size() < kept_.size() && !random_.below(3))
    for (int n_tries = 0, most = size / 3; n_tries < 4 * movable_.size() && most; ++n_tries)
      if (int taxon = movable_[random_.below(movable_.size())]; !kept_[taxon]) take(taxon), --most;
  const auto& leaves = sample_.leaves[centre];
  int n_nodes = 4 << random_.below(5);  // Each further tree gives a larger clade.
  for (int n_tries = 0; n_tries < 60 && free_.size() < size && !leaves.empty(); ++n_tries) {
    auto [index, top] = leaves[random_.below(leaves.size())];
    const SampleTree& tree = sample_.trees[index];
    for (int below = top; top && tree.end[top] - top < n_nodes; below = top) {
      top = tree.parent[top];
      for (int v = below - 1; v > top && v > below - n_nodes; --v) take(tree.taxon[v]);
      for (int v = tree.end[below]; v < std::min(tree.end[top], tree.end[below] + n_nodes); ++v)
        take(tree.taxon[v]);
    }
    n_nodes = std::min(n_nodes + n_nodes / 4, 4 * sample_.n_taxa);
  }
  for (int n_tries = 0; n_tries < 2 * size; ++n_tries)
    take(movable_[random_.below(movable_.size())]);
}

void ConsensusSearch::Annealer::find_orders() {
  Ints bit(sample_.n_taxa, -1);
  for (int i = 0; i < free_.size(); ++i) bit[free_[i]] = i;
  orders_.assign(1, range(free_.size()));
  for (int i = 0; i < kOrders; ++i) {
    bool is_reference = sample_.has_reference() && i % 3 == 0;
    Ints order;
    for (int taxon : leaf_taxa(is_reference ? sample_.reference
                                            : sample_.trees[random_.below(sample_.trees.size())]))
      if (bit[taxon] >= 0) order.push_back(bit[taxon]);
    if (order.size() > 1) orders_.push_back(std::move(order));
  }
}

Merit ConsensusSearch::Annealer::focus(Poll& poll) {
  scorer_->focus(kept_, free_, poll);
  bits_ = 0;
  for (int i = 0; i < free_.size(); ++i) bits_ |= Word{kept_[free_[i]]} << i;
  n_fixed_ = std::ranges::count(kept_, 1) - std::popcount(bits_);
  return merit_of(bits_);
}

// A move flips one taxon or two near ones, or removes or restores a run of neighbours.
Word ConsensusSearch::Annealer::moved(Word bits) {
  int kind = random_.below(10);
  if (kind < 5) return bits ^ Word { 1 } << random_.below(free_.size());
  const Ints& order = orders_[random_.below(orders_.size())];
  int first = random_.below(order.size());
  Word run = Word{1} << order[first];
  if (kind < 7)
    return bits ^ (run | Word{1} << order[(first + 1 + random_.below(4)) % order.size()]);
  int length = 2 + random_.below(1 + random_.below(kLongestRun));
  for (int i = first + 1; i < std::min<int>(first + length, order.size()); ++i)
    run |= Word{1} << order[i];
  if (kind == 9)
    return (bits & ~run) |
           Word{1} << order[std::min<int>(first + random_.below(length), order.size() - 1)];
  return bits >> order[first] & 1 ? bits & ~run : bits | run;
}

// Restores random taxa, if possible not the `spared` ones, until no more are removed than allowed.
Word ConsensusSearch::Annealer::within_limit(Word bits, Word spared) {
  Word all = (Word{1} << free_.size()) - 1;
  while (sample_.n_taxa - n_fixed_ - std::popcount(bits) > objective_.most_removed) {
    Word choices = all & ~bits & ~spared ? all & ~bits & ~spared : all & ~bits;
    for (int skipped = random_.below(std::popcount(choices)); skipped; --skipped)
      choices &= choices - 1;
    bits |= choices & -choices;
  }
  return bits;
}

// Returns the best set that it met, which among equals is the latest.
Word ConsensusSearch::Annealer::anneal(int n_sweeps, Merit& best, Poll& poll) {
  int n_kept = best.n_kept + 3;
  double typical = objective_.of_branch(sample_.total, std::clamp(n_kept / 2, 2, 4), n_kept + 1);
  auto energy = [&](Merit merit) { return merit.value / typical + kReward * merit.n_kept; };
  double heat = kCoolestStart + (kHottest - kCoolestStart) * random_.fraction();
  int n_moves = n_sweeps * free_.size();
  double cooling = std::pow(kColdest / heat, 1.0 / n_moves), now = energy(best);
  Word bits = bits_, best_bits = bits;
  for (int move = 0; move < n_moves; ++move, heat *= cooling) {
    if (move % 8 == 0) poll();
    Word next = moved(bits);
    if ((next = within_limit(next, bits)) == bits) continue;
    Merit merit = merit_of(next);
    if (merit >= best) best = merit, best_bits = next;
    if (energy(merit) < now + heat * std::log(1 - random_.fraction())) continue;
    scorer_->accept();
    bits = next, now = energy(merit);
  }
  return best_bits;
}

// Flips single taxa for as long as that gains.
Word ConsensusSearch::Annealer::descend(Word bits, Merit& best, Poll& poll) {
  best = merit_of(bits);
  scorer_->accept();
  for (int i = 0, n_failures = 0; n_failures++ < free_.size(); i = (i + 1) % free_.size()) {
    poll();
    Word next = within_limit(bits ^ Word{1} << i, 0);
    if (Merit merit = merit_of(next); merit > best)
      scorer_->accept(), bits = next, best = merit, n_failures = 0;
  }
  return bits;
}

// An equal answer is taken too, so that the search drifts across plateaus. If another thread has
// changed the best answer meanwhile, a gain is tried on top of that change.
void ConsensusSearch::Annealer::publish(Word start, Word found, Merit merit,
                                        const ReportKept& report, Poll& poll) {
  Mask before = kept_;
  auto apply = [&] {
    for (int i = 0; i < free_.size(); ++i)
      if ((start ^ found) >> i & 1) kept_[free_[i]] = found >> i & 1;
  };
  apply();
  std::unique_lock hold(owner_.lock_);
  if (owner_.best_ != before && merit > merit_of(start)) {
    Mask own = std::exchange(kept_, owner_.best_);
    hold.unlock();
    apply();
    int n_kept = std::ranges::count(kept_, 1);
    bool is_allowed = n_kept && sample_.n_taxa - n_kept <= objective_.most_removed;
    free_.clear();
    Merit joint = is_allowed ? focus(poll) : Merit{};
    if (joint > merit)
      merit = joint;
    else
      kept_ = std::move(own);
    hold.lock();
  }
  if (merit < owner_.best_merit_) return;
  owner_.best_ = kept_;
  if (merit == std::exchange(owner_.best_merit_, merit)) return;
  owner_.n_freed_ = 0;
  hold.unlock();
  report(sample_.without_root(kept_), merit.value);
}

void ConsensusSearch::Annealer::run_round(const ReportKept& report, Poll& poll) {
  double stalled;  // how often each taxon has been free since the last gain
  {
    std::lock_guard hold(owner_.lock_);
    kept_ = owner_.best_;
    stalled = owner_.n_freed_ / movable_.size();
  }
  choose_region();
  {
    std::lock_guard hold(owner_.lock_);
    owner_.n_freed_ += std::max<int>(free_.size(), 1);
  }
  if (free_.empty()) return;
  find_orders();
  Merit merit = focus(poll);
  Word start = bits_;
  int n_sweeps = kFewestSweeps + random_.below(std::min<int>(1 + 4 * stalled, kMostSweeps));
  Word found = descend(anneal(n_sweeps, merit, poll), merit, poll);
  publish(start, found, merit, report, poll);
}

ConsensusSearch::ConsensusSearch(const Objective& objective, std::uint64_t seed, double memory,
                                 Poll& poll)
    : objective_(objective), scorers_(objective, memory, poll), seed_(seed) {}

ConsensusSearch::~ConsensusSearch() = default;

void ConsensusSearch::anneal(const Ints& start, Weight value, double patience, int threads,
                             const ReportKept& report, Poll& poll) {
  if (Merit merit{value, int(start.size())}; merit > best_merit_)
    best_ = objective_.sample.with_root(start), best_merit_ = merit, n_freed_ = 0;
  threads = std::clamp(scorers_.most_at_once, 1, threads);
  while (annealers_.size() < threads)
    annealers_.push_back(std::make_unique<Annealer>(*this, mix(seed_) + annealers_.size()));
  if (!annealers_[0]->has_work() || !std::ranges::count(best_, 1)) return;
  double enough = patience * std::ranges::count(objective_.keep, 0);
  auto has_stalled = [&] {
    std::lock_guard hold(lock_);
    return n_freed_ >= enough;
  };
  for_each_index(threads, threads, poll, [&](std::size_t thread) {
    for (; !has_stalled(); poll()) annealers_[thread]->run_round(report, poll);
  });
}

}  // namespace satphylo
