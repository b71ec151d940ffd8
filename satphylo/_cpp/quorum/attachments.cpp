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
    int second = -1;  // the nearest guide past the first fork, on the other side
    int fork = -1;    // the branch that ends at that fork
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
        sights_[2 * v] = {0, taxon, taxon, 2 * v}, ++n_guides;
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
    int fork = sights_[2 * leaf + 1].fork, from = fork / 2;
    int node = fork % 2 ? tree_->parent[from] : from;
    found.clear();
    for (int child = node + 1; child < end_[node]; child = end_[child])
      if (child != from && sights_[2 * child].nearest >= 0) found.push_back(sights_[2 * child]);
    if (fork % 2 && sights_[2 * node + 1].nearest >= 0) found.push_back(sights_[2 * node + 1]);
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
    return {sights_[one].distance + 1, sights_[one].nearest, sights_[other].nearest, branch};
  }

  const Tree* tree_;
  Ints end_;
  std::vector<Sight> sights_;
  std::vector<std::array<int, 3>> nearest_;  // the branches at each node with the nearest guides
};

class Backbone {
 public:
  Backbone(const Tree& tree, int n_taxa)
      : ancestors_(tree), end_(subtree_ends(tree)), degree_(child_counts(tree)), leaf_(n_taxa) {
    for (int v = 0; v < tree.size(); ++v) {
      if (tree.is_leaf(v)) leaf_[tree.taxon[v]] = v;
      degree_[v] += v > 0;
    }
  }

  // Gives `runs` the edges that lie beyond none of the branches' forks. `barred` is scratch space.
  void allowed(const std::vector<Sights::Sight>& branches, Ints& runs,
               std::vector<std::pair<int, int>>& barred) const {
    int size = end_.size(), polytomy = -1;
    barred.assign(1, {0, 1});
    for (int i = 0; i < branches.size(); ++i) {
      int a = leaf_[branches[i].nearest], b = leaf_[branches[i].second];
      int outside = leaf_[branches[i == 0].nearest];
      if (a == b) continue;
      int fork = ancestors_.lca(a, b) ^ ancestors_.lca(a, outside) ^ ancestors_.lca(b, outside);
      if (degree_[fork] > 3) polytomy = fork;
      if (outside < fork || outside >= end_[fork]) {
        barred.emplace_back(fork + 1, end_[fork]);
      } else {
        int towards = ancestors_.child_towards(fork, outside);
        barred.emplace_back(0, towards), barred.emplace_back(end_[towards], size);
      }
    }
    barred.emplace_back(size, size);
    std::ranges::sort(barred);
    runs.clear();
    int reached = 0;
    for (auto [from, to] : barred) {
      if (from > reached) runs.insert(runs.end(), {reached, from});
      reached = std::max(reached, to);
    }
    // Where a polytomy hides the edge, that above it stands in.
    if (runs.empty() && polytomy > 0) runs = {polytomy, polytomy + 1};
  }

 private:
  Ancestors ancestors_;
  Ints end_, degree_, leaf_;
};

}  // namespace

void Ballot::add(const Ints& runs) {
  ++n_trees;
  if (runs != latest_) flush(), latest_ = runs;
  ++n_latest_;
}

void Ballot::flush() {
  int trees = std::exchange(n_latest_, 0), n_edges = 0;
  for (int i = 0; i < latest_.size(); i += 2) n_edges += latest_[i + 1] - latest_[i];
  for (int i = 0; i < latest_.size(); ++i) {
    int change = i % 2 ? -trees : trees;
    changes_.push_back({latest_[i], change, double(change) / n_edges});
  }
  if (changes_.size() > 2 * n_compact_ + 32) compact();
}

void Ballot::compact() {
  std::ranges::sort(changes_, {}, &Change::edge);
  n_compact_ = 0;
  for (Change change : changes_) {
    if (Change* last = n_compact_ ? &changes_[n_compact_ - 1] : nullptr;
        last && last->edge == change.edge)
      last->trees += change.trees, last->share += change.share;
    else
      changes_[n_compact_++] = change;
  }
  changes_.resize(n_compact_);
}

std::pair<int, int> Ballot::best() {
  flush(), compact();
  std::pair best{-1, 0};
  int trees = 0;
  for (const Change& change : changes_)
    if ((trees += change.trees) > best.second) best = {change.edge, trees};
  return best;
}

std::vector<std::pair<int, double>> Ballot::shares() {
  flush(), compact();
  std::vector<std::pair<int, double>> found;
  Change sum{};
  for (const Change& change : changes_) {
    for (int edge = sum.edge; sum.trees && edge < change.edge; ++edge)
      found.emplace_back(edge, sum.share);
    sum = {change.edge, sum.trees + change.trees, sum.share + change.share};
  }
  return found;
}

std::vector<Ballot> cast_ballots(const Tree& tree, const Mask& guides, const Mask& wanted,
                                 const std::vector<Tree>& trees, int threads, Poll& poll) {
  std::vector<Ballot> ballots(guides.size());
  Backbone backbone(tree, guides.size());
  std::mutex lock;
  std::atomic<int> next = 0;
  on_threads(threads, poll, [&] {
    Sights sights;
    std::vector<Sights::Sight> branches;
    std::vector<std::pair<int, int>> barred;
    std::vector<Ints> runs;
    for (int i; (i = next++) < trees.size();) {
      poll();
      const Tree& own = trees[i];
      int n_guides = sights.look(own, guides);
      auto has_vote = [&](int v) {
        return own.is_leaf(v) && wanted[own.taxon[v]] && n_guides - guides[own.taxon[v]] >= 3;
      };
      runs.resize(std::max<int>(runs.size(), own.size()));
      for (int v = 0; v < own.size(); ++v)
        if (has_vote(v)) sights.around(v, branches), backbone.allowed(branches, runs[v], barred);
      std::lock_guard hold(lock);
      for (int v = 0; v < own.size(); ++v)
        if (has_vote(v)) ballots[own.taxon[v]].add(runs[v]);
    }
  });
  return ballots;
}

}  // namespace satphylo
