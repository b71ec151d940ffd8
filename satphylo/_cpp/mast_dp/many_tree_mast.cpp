#include "mast_dp/many_tree_mast.h"

#include "parallel.h"

namespace satphylo {
namespace {

constexpr int kBatch = 8;        // rootings that start from the same knowledge
constexpr int kViolators = 4;    // trees added in one round
constexpr int kCandidates = 16;  // violated trees among which those are chosen
constexpr int kFurther = 90;     // trees tested after the first violator
constexpr int kFewestFirst = 6;  // trees; adding them takes about as long as filling the table

}  // namespace

Tree LazyRooting::shaped(int index, const Mask& taxa) const {
  Tree tree = restrict_to(forest_.trees[index], taxa);
  return root_ < 0 ? tree : hang_from(tree, root_);
}

void LazyRooting::start(int root, const Mask& taxa, const Ints& likely, const Ints& ignored) {
  root_ = root, taxa_ = taxa, random_ = Random(root);
  likely_.assign(likely.rbegin(), likely.rend());
  order_ = range(forest_.size());
  states_.assign(forest_.size(), kWaiting);
  for (int index : ignored) states_[index] = kIgnored;
  // With a binary tree in the table, no fan can agree.
  auto can_be_first = [&](int i) {
    return states_[i] == kWaiting && (fans_ || is_binary(forest_.trees[i], forest_.rooted));
  };
  auto first = std::ranges::find_if(order_, can_be_first);
  if (first == order_.end()) throw std::invalid_argument("no tree is left to start from");
  used_ = {*first};
  states_[*first] = kUsed;
  table_.start(shaped(*first, taxa_));
  add_likely();
}

void LazyRooting::add(int index) {
  table_.add(shaped(index, taxa_));
  states_[index] = kUsed;
  used_.push_back(index);
}

// Most roots fall to the floor with only some of the trees that earlier roots needed.
bool LazyRooting::add_likely() {
  std::size_t before = used_.size(), most = std::max<int>(n_first, 2 * before);
  for (; !likely_.empty() && used_.size() < most; likely_.pop_back())
    if (states_[likely_.back()] == kWaiting) add(likely_.back());
  return used_.size() > before;
}

DisplayTest LazyRooting::test_for(const Ints& kept) const {
  Tree answer = restrict_to(forest_.trees[used_[0]], mask_of(kept, forest_.n_taxa));
  return DisplayTest(answer, forest_.n_taxa, forest_.rooted, true);
}

Ints LazyRooting::violated(const Ints& kept, Ints trees) const {
  DisplayTest test = test_for(kept);
  std::erase_if(trees, [&](int index) { return test.passes(forest_.trees[index]); });
  return trees;
}

bool LazyRooting::add_violators(const Ints& kept, int n_tested) {
  DisplayTest test = test_for(kept);
  std::vector<std::pair<int, int>> violators;  // their mismatches, and the tree
  for (int at = 0; at < n_tested && violators.size() < kCandidates; ++at) {
    if (at % 16 == 0) poll_();
    std::swap(order_[at], order_[at + random_.below(order_.size() - at)]);
    int count = states_[order_[at]] == kWaiting ? test.mismatches(forest_.trees[order_[at]]) : 0;
    if (!count) continue;
    // Filling the table again is then cheaper than a long search for more.
    if (violators.empty()) n_tested = std::min(n_tested, at + kFurther);
    violators.emplace_back(count, order_[at]);
  }
  std::ranges::sort(violators, std::greater());
  for (int i = 0; i < violators.size() && i < kViolators; ++i) add(violators[i].second);
  return !violators.empty();
}

Ints LazyRooting::solve(const Weights& weights, Weight floor,
                        const std::function<void(Weight)>& bound, int n_tested) {
  for ([[maybe_unused]] Weight earlier = std::numeric_limits<Weight>::max();;) {
    poll_();
    Weight most = table_.solve(weights) + (root_ < 0 ? 0 : weights[root_]);
    assert(most <= earlier);  // More trees can only agree on less.
    earlier = most;
    if (bound) bound(most);
    if (most <= floor) return {};
    if (add_likely()) continue;
    Ints kept = table_.trace();
    if (root_ >= 0) kept.push_back(root_);
    assert(weight_of(kept, weights) == most && violated(kept, used_).empty());
    if (!add_violators(kept, std::min(n_tested, forest_.size()))) return kept;
  }
}

void search_rootings(const Forest& forest, const Weights& weights, int threads,
                     const RootingSearch& search, Poll& poll) {
  Ints likely = range(std::min(forest.size(), kViolators)), roots = leaf_taxa(forest.trees[0]);
  Mask alive = mask_of(roots, forest.n_taxa), is_likely = mask_of(likely, forest.size());
  std::vector<std::unique_ptr<LazyRooting>> rootings;
  for (int i = 0; i < (forest.rooted ? 1 : std::min(threads, kBatch)); ++i)
    rootings.push_back(std::make_unique<LazyRooting>(forest, poll));
  if (forest.rooted) return search.work({*rootings[0], -1, alive, likely})();

  Random(0).shuffle(roots);
  std::ranges::stable_sort(roots, std::greater(), [&](int taxon) { return weights[taxon]; });
  Weight left = weight_of(roots, weights);
  int n_first = LazyRooting::kMostFirst;
  for (int done = 0; done + 1 < roots.size() && left > search.floor();) {
    int count = std::min<int>(done ? kBatch : 1, roots.size() - 1 - done);
    std::vector<std::pair<RootingSearch::Findings, Ints>> outcomes(count);
    std::atomic<int> next = 0, next_thread = 0;
    on_threads(roots.size() > 40 ? std::min(threads, count) : 1, poll, [&] {
      LazyRooting& rooting = *rootings[next_thread++];
      rooting.n_first = n_first;
      for (int job; (job = next++) < count;) {
        Mask remaining = alive;
        for (int i = 0; i < job; ++i) remaining[roots[done + i]] = 0;
        if (weight_of(members(remaining), weights) <= search.floor()) continue;
        outcomes[job].first = search.work({rooting, roots[done + job], remaining, likely});
        outcomes[job].second = rooting.used();
      }
    });
    // With fewer taxa left, it takes fewer trees to bring a root's bound down to the floor.
    int n_short =
        std::ranges::count_if(outcomes, [&](auto& o) { return o.second.size() > n_first; });
    n_first = n_short ? n_first + n_first * (n_short - 1) / count : n_first * 2 / 3;
    n_first = std::clamp(n_first, kFewestFirst, LazyRooting::kMostFirst);
    for (const auto& [take_findings, used] : outcomes) {
      if (take_findings) take_findings();
      for (int tree : used)
        if (!std::exchange(is_likely[tree], 1)) likely.push_back(tree);
      alive[roots[done]] = 0;
      left -= weights[roots[done++]];
    }
    assert(left == weight_of(members(alive), weights));
    search.after_batch(left);
  }
}

double many_trees_bytes(const Forest& forest) {
  double n = forest.size() ? leaf_count(forest.trees[0]) : 0;
  return n * n * (16 + (count_binary(forest) ? 1 : 2) * (n / 8 + 8));
}

void mast_of_many(const Forest& forest, const Weights& weights, Weight floor, int threads,
                  const std::function<void(const Ints&)>& report,
                  const std::function<void(Weight)>& bound, Poll& poll) {
  RootingSearch search;
  search.floor = [&] { return floor; };
  search.work = [&](const RootingSearch::Task& task) {
    task.rooting.start(task.root, task.taxa, task.likely);
    Ints kept = task.rooting.solve(weights, floor, forest.rooted ? bound : nullptr);
    return [&, kept] {
      if (Weight weight = weight_of(kept, weights); !kept.empty() && weight > floor)
        floor = weight, report(kept);
    };
  };
  search.after_batch = [&](Weight left) { bound(std::max(floor, left)); };
  search_rootings(forest, weights, threads, search, poll);
  bound(floor);
}

}  // namespace satphylo
