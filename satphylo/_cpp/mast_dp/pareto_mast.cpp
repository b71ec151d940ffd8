#include "mast_dp/pareto_mast.h"

#include "vectorised.h"

namespace satphylo {
namespace {

constexpr int kRootsBetweenHalves = 6;
constexpr int kMostTaxaInLanes = 16'000;  // so that the difference of two distances fits a lane

int vectors_for(const Forest& forest) {
  return std::max((forest.size() + kLanesInVector - 2) / kLanesInVector, 1);
}

int first_binary(const Forest& forest) {
  auto found = std::ranges::find_if(
      forest.trees, [&](const Tree& tree) { return is_binary(tree, forest.rooted); });
  return found - forest.trees.begin();
}

}  // namespace

// The Pareto fronts of all the taxa under one root. Taxa are numbered by their place in the rooted
// tree. kVectors is 0 when the width is known only at run time.
template <int kVectors>
class ParetoMast::Fronts {
 public:
  Fronts(const ParetoMast& mast, Tree tree, int root, Poll& poll)
      : mast_(mast), poll_(poll), spans_(tree), places_(leaf_taxa(tree)), fronts_(places_.size()) {
    from_root_ = mast.distances(root);
    // Unused lanes must never fail a test, so there a clade is always below and a taxon above.
    unused_.resize(width());
    for (int lane = mast.n_lanes_; lane < kLanesInVector * width(); ++lane)
      unused_[lane / kLanesInVector][lane % kLanesInVector] = 1;
    for (int a = 0; a < places_.size(); ++a) {
      joins_.push_back({-1, a});
      fronts_[a].heights.assign(width(), Lanes{} - std::int16_t{2 * kMostTaxaInLanes});
      fronts_[a].entries.push_back({mast.weights_[mast.taxa_[places_[a]]], a});
    }
  }

  void fill() {
    for (int u = spans_.end.size() - 1; u >= 0; --u) {
      if (spans_.end[u] == u + 1) continue;
      int middle = spans_.last[u + 1];
      for (int a = spans_.first[u]; a < middle; ++a) join_with(a, middle, spans_.last[u]);
    }
  }

  BoundAndTree best() const {
    Entry top{0, -1};
    for (const Front& front : fronts_)
      if (front.entries[0].weight > top.weight) top = front.entries[0];
    BoundAndTree found{top.weight, {}};
    for (std::vector<std::pair<int, int>> todo{{top.join, -1}}; !todo.empty();) {
      auto [join, above] = take_last(todo);
      auto [left, right] = joins_[join];
      int node = found.tree.add(above, left < 0 ? mast_.taxa_[places_[right]] : -1);
      if (left >= 0) todo.insert(todo.end(), {{right, node}, {left, node}});
    }
    assert(weight_of(leaf_taxa(found.tree), mast_.weights_) == top.weight);
    return found;
  }

 private:
  struct Entry {
    Weight weight;
    int join;
  };
  // The clades with one leftmost taxon, the heaviest first. A clade's height in a tree is twice the
  // number of edges from that taxon up to the clade's root, less a constant.
  struct Front {
    std::vector<Lanes> heights;
    std::vector<Entry> entries;
  };

  int width() const { return kVectors ? kVectors : mast_.width_; }

  bool is_nowhere_above(const Lanes* one, const Lanes* other) const {
    Lanes above{};
    for (int v = 0; v < width(); ++v) above |= one[v] > other[v];
    return is_zero(above);
  }

  // For an assertion: the heaviest entries come first, and none dominates another.
  bool is_sorted_and_undominated(const Front& front) const {
    for (int i = 0; i < front.entries.size(); ++i)
      for (int j = 0; j < i; ++j)
        if (front.entries[j].weight < front.entries[i].weight ||
            is_nowhere_above(&front.heights[j * width()], &front.heights[i * width()]))
          return false;
    return true;
  }

  // The heaviest clade that is nowhere above `height`. The last one, the taxon alone, always is.
  const Entry& best_up_to(const Front& front, const Lanes* height) const {
    int at = 0;
    while (!is_nowhere_above(&front.heights[at * width()], height)) ++at;
    return front.entries[at];
  }

  void insert(Front& front, const Lanes* height, Weight weight, std::pair<int, int> join) {
    int at = 0, n = front.entries.size();
    for (; front.entries[at].weight >= weight; ++at)
      if (is_nowhere_above(&front.heights[at * width()], height)) return;
    int kept = 0;
    for (int i = at = 0; i < n; ++i) {
      const Lanes* own = &front.heights[i * width()];
      if (front.entries[i].weight <= weight && is_nowhere_above(height, own)) continue;
      at += front.entries[i].weight > weight;
      if (kept != i) std::copy_n(own, width(), &front.heights[kept * width()]);
      front.entries[kept++] = front.entries[i];
    }
    front.entries.resize(kept), front.heights.resize(kept * width());
    front.entries.insert(front.entries.begin() + at, {weight, int(joins_.size())});
    front.heights.insert(front.heights.begin() + at * width(), height, height + width());
    joins_.push_back(join);
  }

  // Joins the clades of taxon a with those of the taxa from .. to - 1. The new clades go to a copy
  // of the front, since they have one root in the first tree and so cannot hold each other.
  void join_with(int a, int from, int to) {
    if ((spent_ += 4 * (to - from)) > next_poll_) next_poll_ = spent_ + 100'000, poll_();
    const Front& old = fronts_[a];
    grown_ = old;
    Lanes fixed[3 * std::max(kVectors, 1)];
    if (!kVectors) heights_.resize(3 * width());
    Lanes* height = kVectors ? fixed : heights_.data();
    Lanes *below_from_a = height + width(), *below_from_b = below_from_a + width();
    const Lanes *row = mast_.distances(places_[a]), *up_to_a = from_root_ + places_[a] * width();
    for (int b = from; b < to; ++b) {
      std::size_t at = places_[b] * width();
      for (int v = 0; v < width(); ++v) {
        height[v] = row[at + v] - from_root_[at + v];
        below_from_a[v] = height[v] + unused_[v] - 1;
        below_from_b[v] = row[at + v] - up_to_a[v] + unused_[v] - 1;
      }
      Entry left = best_up_to(old, below_from_a), right = best_up_to(fronts_[b], below_from_b);
      insert(grown_, height, left.weight + right.weight, {left.join, right.join});
    }
    assert(is_sorted_and_undominated(grown_));
    std::swap(fronts_[a], grown_);
  }

  const ParetoMast& mast_;
  Poll& poll_;
  Spans spans_;
  Ints places_;
  std::vector<Front> fronts_;
  Front grown_;
  std::vector<std::pair<int, int>> joins_;
  const Lanes* from_root_;
  std::vector<Lanes> unused_, heights_;
  std::int64_t spent_ = 0, next_poll_ = 0;
};

double ParetoMast::bytes(const Forest& forest) {
  double n = forest.n_taxa + 1;
  if (n > kMostTaxaInLanes || first_binary(forest) == forest.size()) return INFINITY;
  return n * n * sizeof(Lanes) * vectors_for(forest);
}

ParetoMast::ParetoMast(const Forest& forest, Weights weights, Poll& poll)
    : weights_(std::move(weights)),
      n_(forest.n_taxa),
      width_(vectors_for(forest)),
      n_lanes_(forest.size() - 1),
      rooted_(forest.rooted),
      place_(n_, -1),
      distances_(std::size_t(n_ + 1) * (n_ + 1) * width_) {
  int first = first_binary(forest);
  taxa_ = leaf_taxa(forest.trees[first]);
  for (int i = 0; i < taxa_.size(); ++i) place_[taxa_[i]] = i;
  first_ = relabel(forest.trees[first], place_);
  for (int i = 0; i < forest.size(); ++i) {
    if (i == first) continue;
    Tree tree = attach_at_root(relabel(forest.trees[i], place_), n_);
    Ints end = subtree_ends(tree), depth = depths(tree), away(tree.size());
    int lane = i - (i > first);
    for (int leaf = 0; leaf < tree.size(); ++leaf) {
      if (!tree.is_leaf(leaf)) continue;
      poll();
      Lanes* row = &distances_[std::size_t(tree.taxon[leaf]) * (n_ + 1) * width_];
      away[0] = depth[leaf];
      for (int v = 1; v < tree.size(); ++v) {
        away[v] = away[tree.parent[v]] + (v <= leaf && leaf < end[v] ? -1 : 1);
        if (tree.is_leaf(v))
          row[tree.taxon[v] * width_ + lane / kLanesInVector][lane % kLanesInVector] = away[v];
      }
    }
  }
}

BoundAndTree ParetoMast::best_clade(int root, std::span<const int> taxa, Poll& poll) const {
  Mask kept(n_ + 1);
  for (int taxon : taxa) kept[place_[taxon]] = 1;
  kept[root] = 1;
  Tree tree = restrict_to(first_, kept);
  if (!rooted_) tree = hang_from(unroot(tree), root);
  auto in_lanes = [&]<int kVectors>() {
    Fronts<kVectors> fronts(*this, std::move(tree), root, poll);
    vectorised([&] { fronts.fill(); });
    return fronts.best();
  };
  return width_ == 1 ? in_lanes.operator()<1>() : in_lanes.operator()<0>();
}

BoundAndTree ParetoMast::solve(const RootTask& task, Poll& poll) {
  Weight own = rooted_ ? 0 : weights_[task.root];
  if (task.taxa.empty()) return {own, {}};
  int root = rooted_ ? n_ : place_[task.root];
  std::span<const int> taxa = task.taxa;
  Weight upper = std::numeric_limits<Weight>::max();
  if (!rooted_ && taxa.size() > 1 && wait_for_halves_-- <= 0) {
    BoundAndTree one = best_clade(root, taxa.first(taxa.size() / 2), poll);
    BoundAndTree other = best_clade(root, taxa.subspan(taxa.size() / 2), poll);
    upper = own + one.upper + other.upper;
    wait_for_halves_ = upper <= task.floor ? 0 : kRootsBetweenHalves;
    if (upper <= task.floor) return {upper, {}};
  }
  BoundAndTree found = best_clade(root, taxa, poll);
  found.upper += own;
  assert(found.upper <= upper);
  if (!rooted_) found.tree = unroot(attach_at_root(found.tree, task.root));
  return found;
}

}  // namespace satphylo
