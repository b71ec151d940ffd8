#include "bounds/disjoint_conflicts.h"

#include "checkers/grouped.h"
#include "checkers/pair.h"

namespace satphylo {
namespace {

// The leaves in the second tree's order, cut into runs: one for each finished node of the first
// tree whose parent is not finished. A run is named by the position of one of its first leaves.
class LeafRuns {
 public:
  LeafRuns(const Tree& second, std::vector<Ints>& conflicts) : conflicts_(conflicts) {
    // Positions 0 and n + 1 are sentinels. Removing a leaf keeps `gap` true, which does the work
    // of the paper's constant-time ancestor queries.
    Ints depth = depths(second);
    leaves_.reserve(second.size() / 2 + 3);
    leaves_.push_back({-1, 1, -1, -1});
    for (int v = 0; v < second.size(); ++v) {
      if (!second.is_leaf(v)) continue;
      int at = leaves_.size();
      leaves_.push_back(
          {at - 1, at + 1, v + 1 < second.size() ? depth[v + 1] - 1 : -1, second.taxon[v]});
    }
    leaves_.push_back({int(leaves_.size()) - 1, -1, -1, -1});
    runs.reserve(leaves_.size());
    for (int i = 0; i < leaves_.size(); ++i) runs.push_back({i, i, i - 1, i + 1, -1});
  }

  struct Run {
    int first, last, before, after, parent;  // first is -1 once the run is empty
  };
  std::vector<Run> runs;

  int n_leaves() const { return leaves_.size() - 2; }
  int taxon(int position) const { return leaves_[position].taxon; }
  bool alive(int run) const { return run >= 0 && runs[run].first >= 0; }
  // The depth in the second tree at which this run meets the next.
  int gap_after(int run) const { return leaves_[runs[run].last].gap; }

  void remove_conflict(int a, int b, int c) { conflicts_.push_back({take(a), take(b), take(c)}); }

  // Takes a neighbouring run into `run`.
  void absorb(int run, int other) {
    runs[run].first = std::min(runs[run].first, runs[other].first);
    runs[run].last = std::max(runs[run].last, runs[other].last);
    unlink(other);
  }

 private:
  int take(int run) {
    int position = runs[run].last;
    Leaf leaf = leaves_[position];
    leaves_[leaf.before].after = leaf.after;
    leaves_[leaf.before].gap = std::min(leaves_[leaf.before].gap, leaf.gap);
    leaves_[leaf.after].before = leaf.before;
    if (position == runs[run].first)
      unlink(run);
    else
      runs[run].last = leaf.before;
    return leaf.taxon;
  }

  void unlink(int run) {
    runs[runs[run].before].after = runs[run].after;
    runs[runs[run].after].before = runs[run].before;
    runs[run].first = -1;
  }

  struct Leaf {
    int before, after, gap, taxon;
  };
  std::vector<Leaf> leaves_;
  std::vector<Ints>& conflicts_;
};

// Goes up the first tree, and calls `finish` with the non-empty runs of each node's children.
// `finish` returns the run that is their union.
template <class Finish>
void climb(const Tree& first, LeafRuns& runs, Ints& position, Finish finish) {
  for (int i = 1; i <= runs.n_leaves(); ++i) position[runs.taxon(i)] = i;
  Ints degree = child_counts(first), done, children;
  for (int u = first.size() - 1; u >= 0; --u) {
    if (first.is_leaf(u)) {
      done.push_back(position[first.taxon[u]]);
      continue;
    }
    children.clear();
    for (int i = 0; i < degree[u]; ++i, done.pop_back())
      if (runs.alive(done.back())) {
        children.push_back(done.back());
        runs.runs[done.back()].parent = u;
      }
    done.push_back(children.empty() ? -1 : finish(u, children));
  }
}

// Removes conflicts until each cluster of `first` is an interval of the second tree's leaves.
void make_intervals(const Tree& first, LeafRuns runs, Ints& position) {
  climb(first, runs, position, [&](int u, const Ints& children) {
    int block = -1;
    for (int child : children)
      while (runs.alive(child) && child != block) {
        if (!runs.alive(block)) {
          block = child;
          break;
        }
        const auto& run = runs.runs[block];
        int next = runs.runs[child].first < run.first ? run.before : run.after;
        if (runs.runs[next].parent == u)
          runs.absorb(block, next);
        else
          runs.remove_conflict(child, next, block);
      }
    return block;
  });
}

// Removes conflicts until the trees agree, given that each cluster of `first` is an interval.
void agreement_subtree(const Tree& first, LeafRuns runs, Ints& position) {
  Ints fan;
  climb(first, runs, position, [&](int u, const Ints& children) {
    int run = children[0];
    while (runs.runs[runs.runs[run].before].parent == u) run = runs.runs[run].before;
    auto tidy = [&](std::size_t count) {
      auto from = fan.end() - std::min(count, fan.size());
      fan.erase(std::remove_if(from, fan.end(), [&](int r) { return !runs.alive(r); }), fan.end());
    };
    // Each three children in a row must be a fan in the second tree.
    fan.clear();
    while (runs.runs[run].parent == u) {
      fan.push_back(std::exchange(run, runs.runs[run].after));
      for (std::size_t n; (n = fan.size()) > 2;) {
        if (runs.gap_after(fan[n - 3]) == runs.gap_after(fan[n - 2])) break;
        runs.remove_conflict(fan[n - 3], fan[n - 2], fan[n - 1]);
        tidy(3);
      }
    }
    // The leaves just before and after must branch off higher than the children do.
    for (std::size_t n; (n = fan.size()) > 1; tidy(2)) {
      int depth = runs.gap_after(fan[n - 2]), before = runs.runs[fan[0]].before;
      if (runs.gap_after(before) >= depth)
        runs.remove_conflict(before, fan[n - 2], fan[n - 1]);
      else if (runs.gap_after(fan[n - 1]) >= depth)
        runs.remove_conflict(fan[n - 2], fan[n - 1], runs.runs[fan[n - 1]].after);
      else
        break;
    }
    for (std::size_t i = 1; i < fan.size(); ++i) runs.absorb(fan[0], fan[i]);
    return fan.empty() ? -1 : fan[0];
  });
}

// Rooted agreement: the paper's MakeIntervals and then its AgreementSubtree, for each tree in turn.
std::vector<Ints> disjoint_triples(const Forest& forest, Poll& poll) {
  std::vector<Ints> conflicts;
  Mask kept(forest.n_taxa, 1);
  Ints position(forest.n_taxa);
  Tree first = forest.trees[0];
  for (int i = 1; i < forest.size(); ++i)
    for (auto step : {make_intervals, agreement_subtree}) {
      poll();
      std::size_t known = conflicts.size();
      step(first, LeafRuns(restrict_to(forest.trees[i], kept), conflicts), position);
      if (known == conflicts.size()) continue;
      assert(two_trees_differ(forest, in_single_groups(conflicts.back(), {0, i})));
      for (; known < conflicts.size(); ++known)
        for (int taxon : conflicts[known]) {
          assert(kept[taxon]);  // The conflicts are disjoint.
          kept[taxon] = 0;
        }
      first = restrict_to(first, kept);
    }
  return conflicts;
}

}  // namespace

std::vector<Ints> disjoint_conflicts(const Forest& forest, Poll& poll) {
  if (forest.rooted && (forest.agree || all_binary(forest))) return disjoint_triples(forest, poll);
  std::vector<Ints> conflicts;
  Mask kept(forest.n_taxa, 1);
  Ints scratch(forest.n_taxa);
  Tree common = forest.trees[0];
  for (int i = 1; i < forest.size();) {
    poll();
    Ints taxa = find_conflict(common, restrict_to(forest.trees[i], kept), forest.rooted,
                              forest.agree, scratch, &common);
    if (taxa.empty()) {
      ++i;
      continue;
    }
    assert(std::ranges::all_of(taxa, [&](int taxon) { return kept[taxon]; }));
    assert(
        two_trees_differ(forest, in_single_groups(taxa, forest.agree ? Ints{0, i} : range(i + 1))));
    for (int taxon : taxa) kept[taxon] = 0;
    conflicts.push_back(std::move(taxa));
    common = restrict_to(common, kept);
  }
  return conflicts;
}

}  // namespace satphylo
