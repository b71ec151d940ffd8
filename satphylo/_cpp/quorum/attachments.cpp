#include "quorum/attachments.h"

#include "parallel.h"

namespace satphylo {
namespace {

constexpr int kFar = 1 << 30;

// The guides of one tree, as seen along each branch. Branch 2v is the subtree of node v, and 2v + 1
// all the rest.
class Sights {
 public:
  struct Sight {
    int distance = kFar, nearest = -1;
    int fork = -1;  // the branch that ends at its first fork, or at its only guide
  };

  // Returns the number of guides.
  int look(const Tree& tree, const Mask& guides) {
    tree_ = &tree;
    sights_.assign(2 * tree.size(), {});
    nearest_.assign(tree.size(), {-1, -1, -1});
    end_ = subtree_ends(tree);
    int n_guides = 0;
    for (int v = tree.size() - 1; v > 0; --v) {
      if (int taxon = tree.taxon[v]; taxon < 0)
        sights_[2 * v] = through(v, 2 * v, -1);
      else if (guides[taxon])
        sights_[2 * v] = {0, taxon, 2 * v}, ++n_guides;
      rank(tree.parent[v], 2 * v);
    }
    for (int v = 1; v < tree.size(); ++v) {
      sights_[2 * v + 1] = through(tree.parent[v], 2 * v + 1, 2 * v);
      if (!tree.is_leaf(v)) rank(v, 2 * v + 1);
    }
    return n_guides;
  }

  // The branches with guides at the node from which this leaf hangs.
  void around(int leaf, std::vector<Sight>& found) const {
    found.clear();
    for_each_past(sights_[2 * leaf + 1], [&](const Sight& sight) { found.push_back(sight); });
  }

  // Visits the branches with guides that leave the first fork of a sight.
  template <class Visit>
  void for_each_past(const Sight& sight, Visit visit) const {
    int from = sight.fork / 2, node = sight.fork % 2 ? tree_->parent[from] : from;
    for (int child = node + 1; child < end_[node]; child = end_[child])
      if (child != from && sights_[2 * child].nearest >= 0) visit(sights_[2 * child]);
    if (sight.fork % 2 && sights_[2 * node + 1].nearest >= 0) visit(sights_[2 * node + 1]);
  }

 private:
  void rank(int node, int branch) {
    if (sights_[branch].nearest < 0) return;
    for (int& other : nearest_[node]) {
      if (other < 0) return void(other = branch);
      if (sights_[branch].distance < sights_[other].distance) std::swap(other, branch);
    }
  }

  // What `branch` sees past the node at its end, from which `back` leads back along it.
  Sight through(int node, int branch, int back) const {
    auto [one, other, third] = nearest_[node];
    if (back >= 0 && one == back) one = std::exchange(other, third);
    if (back >= 0 && other == back) other = third;
    if (one < 0) return {};
    if (other < 0) return sights_[one];
    return {sights_[one].distance + 1, sights_[one].nearest, branch};
  }

  const Tree* tree_;
  Ints end_;
  std::vector<Sight> sights_;
  std::vector<std::array<int, 3>> nearest_;  // the branches at each node with the nearest guides
};

// A node of the backbone past which a tree does not allow a taxon, as seen from a leaf.
struct Fence {
  int fork, seen_from;
};

class Backbone {
 public:
  Backbone(const Tree& tree, int n_taxa)
      : tree_(tree),
        ancestors_(tree),
        end_(subtree_ends(tree)),
        depth_(depths(tree)),
        degree_(child_counts(tree)),
        leaf_(n_taxa, -1) {
    for (int v = 0; v < tree.size(); ++v) {
      if (tree.is_leaf(v)) leaf_[tree.taxon[v]] = v;
      degree_[v] += v > 0;
    }
  }

  void find_fences(const Sights& sights, int leaf, std::vector<Fence>& fences) const {
    thread_local std::vector<Sights::Sight> branches;
    sights.around(leaf, branches);
    fences.clear();
    for (int i = 0; i < branches.size(); ++i) {
      int outside = leaf_[branches[i == 0].nearest], fork = -1;
      sights.for_each_past(branches[i], [&](const Sights::Sight& arm) {
        fork = fork < 0 ? leaf_[arm.nearest] : median(fork, leaf_[arm.nearest], outside);
      });
      if (fork >= 0) fences.push_back({fork, outside});
    }
  }

  // The edges that lie past no fence, as rising ends of runs.
  void find_allowed(const std::vector<Fence>& fences, Ints& runs) const {
    thread_local std::vector<std::pair<int, int>> barred;
    int size = end_.size(), polytomy = -1, reached = 1;
    barred.assign(1, {size, size});
    for (auto [fork, outside] : fences) {
      if (degree_[fork] > 3) polytomy = fork;
      if (!is_below(outside, fork)) {
        barred.emplace_back(fork + 1, end_[fork]);
      } else {
        int towards = ancestors_.child_towards(fork, outside);
        barred.emplace_back(0, towards), barred.emplace_back(end_[towards], size);
      }
    }
    std::ranges::sort(barred);
    runs.clear();
    for (auto [from, to] : barred) {
      if (from > reached) runs.insert(runs.end(), {reached, from});
      reached = std::max(reached, to);
    }
    // Where a polytomy hides the edge, the one above it stands in.
    if (runs.empty() && polytomy > 0) runs = {polytomy, polytomy + 1};
  }

  // The nodes that the taxon must pass, from the edge `home`, to be within every fence. The node
  // from which it hangs itself does not count.
  int distance(const std::vector<Fence>& fences, int taxon, int home) const {
    int least = kFar, most = 0, joint = leaf_[taxon] < 0 ? -1 : tree_.parent[leaf_[taxon]];
    for (auto [fork, outside] : fences) {
      int near = is_below(fork, home) ? home : tree_.parent[home];
      int far = near == home ? tree_.parent[home] : home, n_nodes = 0;
      if (median(far, outside, fork) == fork) {
        n_nodes = depth_[near] + depth_[fork] - 2 * depth_[ancestors_.lca(near, fork)] + 1;
        n_nodes -= joint >= 0 && median(near, fork, joint) == joint;
      }
      least = std::min(least, n_nodes), most = std::max(most, n_nodes);
    }
    if (most == least || fences.empty()) return most;
    // If they leave no edge, the neighbours disagree among themselves, which is not its fault.
    thread_local Ints runs;
    find_allowed(fences, runs);
    return runs.empty() ? least : most;
  }

 private:
  bool is_below(int node, int top) const { return top <= node && node < end_[top]; }
  int median(int a, int b, int c) const {
    return ancestors_.lca(a, b) ^ ancestors_.lca(a, c) ^ ancestors_.lca(b, c);
  }

  const Tree& tree_;
  Ancestors ancestors_;
  Ints end_, depth_, degree_, leaf_;
};

// Calls `judge` with the fences of each vote, on any thread, and `count` with its verdict, on one
// thread at a time.
template <class Verdict, class Judge, class Count>
void hear(const Backbone& backbone, const Election& election, Poll& poll, Judge judge,
          Count count) {
  std::mutex lock;
  std::atomic<int> next = 0;
  on_threads(std::min<int>(election.threads, election.trees.size()), poll, [&] {
    Sights sights;
    std::vector<Fence> fences;
    std::vector<Verdict> verdicts;
    Ints voted;
    for (int i; (i = next++) < election.trees.size();) {
      poll();
      const Tree& tree = election.trees[i];
      int n_guides = sights.look(tree, election.guides);
      verdicts.resize(std::max<int>(verdicts.size(), tree.size()));
      voted.clear();
      for (int v = 0; v < tree.size(); ++v) {
        int taxon = tree.taxon[v];
        if (taxon < 0 || !election.wanted[taxon] || n_guides - election.guides[taxon] < 3) continue;
        backbone.find_fences(sights, v, fences);
        judge(taxon, fences, verdicts[voted.size()]);
        voted.push_back(taxon);
      }
      std::lock_guard hold(lock);
      for (int at = 0; at < voted.size(); ++at) count(voted[at], verdicts[at]);
    }
  });
}

}  // namespace

std::vector<Ballot> cast_ballots(const Tree& tree, const Election& election, Poll& poll) {
  std::vector<Ballot> ballots(election.guides.size());
  Backbone backbone(tree, ballots.size());
  hear<Ints>(
      backbone, election, poll,
      [&](int, const auto& fences, Ints& runs) { backbone.find_allowed(fences, runs); },
      [&](int taxon, const Ints& runs) { ballots[taxon].add(runs); });
  return ballots;
}

Weights sum_distances(const Tree& tree, const Election& election, const Ints& homes, Poll& poll) {
  Weights sums(homes.size());
  Backbone backbone(tree, homes.size());
  hear<int>(
      backbone, election, poll,
      [&](int taxon, const auto& fences, int& n) {
        n = backbone.distance(fences, taxon, homes[taxon]);
      },
      [&](int taxon, int n) { sums[taxon] += n; });
  return sums;
}

}  // namespace satphylo
