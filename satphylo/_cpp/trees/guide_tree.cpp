#include "trees/guide_tree.h"

namespace satphylo {
namespace {

constexpr int kMostForLinkage = 3000;  // taxa; its table then takes 72 MB
constexpr double kMostPairs = 5e8;     // pairs of taxa to measure, in a second or two

// A binary tree under construction, whose first nodes are the taxa.
struct Joins {
  Ints parent;
  explicit Joins(int n_taxa) : parent(n_taxa, -1) {}
  int join(int a, int b) {
    parent[a] = parent[b] = parent.size();
    parent.push_back(-1);
    return parent[a];
  }
  Tree tree(int n_taxa) const {
    Ints taxon = range(n_taxa);
    taxon.resize(parent.size(), -1);
    return from_parents(parent, taxon);
  }
};

Tree rooted_at_centre(const Tree& tree) {
  Spans spans(tree);
  int centre = 0;
  for (int v = 0; v < tree.size(); ++v)
    if (2 * (spans.last[v] - spans.first[v]) > spans.last[0]) centre = v;
  return reroot(tree, centre, false);
}

// Average linkage. In one tree, the distance of two taxa is the logarithm of the share of its taxa
// in their smallest cluster. The mean is over the trees that hold both, weighted by their sizes.
class Linkage {
 public:
  explicit Linkage(int n) : n_(n), cells_(std::size_t(n) * n) {}

  void add(const Tree& tree) {
    Spans spans(tree);
    Ints taxa = leaf_taxa(tree);
    float weight = taxa.size();
    for (int v = 1; v < tree.size(); ++v) {
      int above = tree.parent[v];
      float distance = weight * std::log((spans.last[above] - spans.first[above]) / weight);
      for (int i = spans.first[v]; i < spans.last[v]; ++i)
        for (auto [from, to] : {std::pair(spans.first[above], spans.first[v]),
                                std::pair(spans.last[v], spans.last[above])})
          for (int j = from; j < to; ++j) cell(taxa[i], taxa[j]) += {distance, weight};
    }
  }

  // Follows a chain of nearest neighbours until two are each other's, and joins those two.
  Tree join_all(Poll& poll) {
    Joins joins(n_);
    Ints open = range(n_), node = range(n_), chain;
    while (open.size() > 1) {
      poll();
      if (chain.empty()) chain.push_back(open[0]);
      int a = chain.back(), before = chain.size() > 1 ? chain[chain.size() - 2] : -1, b = before;
      for (int other : open)
        if (other != a && (b < 0 || cell(a, other).mean() < cell(a, b).mean())) b = other;
      // Rounding could lead back into the chain, which would then never end.
      if (b != before && std::ranges::find(chain, b) == chain.end()) {
        chain.push_back(b);
        continue;
      }
      std::erase_if(chain, [&](int member) { return member == a || member == b; });
      std::erase(open, b);
      for (int other : open) {
        cell(a, other) += cell(b, other);
        cell(other, a) = cell(a, other);
      }
      node[a] = joins.join(node[a], node[b]);
    }
    return joins.tree(n_);
  }

 private:
  struct Cell {
    float sum = 0, weight = 0;
    void operator+=(Cell other) { *this = {sum + other.sum, weight + other.weight}; }
    float mean() const { return weight ? sum / weight : 1; }
  };
  Cell& cell(int a, int b) { return cells_[std::size_t(a) * n_ + b]; }

  int n_;
  std::vector<Cell> cells_;
};

// A summary of many taxa: each taxon joins the nearest one that a larger tree has already placed.
Tree by_neighbours(const Forest& forest, const Ints& largest_first, Poll& poll) {
  int n = forest.n_taxa, top = -1;
  Joins joins(n);
  Mask placed(n);
  auto put_beside = [&](int node, int neighbour) {
    if (neighbour < 0) {
      top = node;
      return;
    }
    int above = joins.parent[neighbour], both = joins.join(node, neighbour);
    joins.parent[both] = above;
    if (neighbour == top) top = both;
  };
  for (int i : largest_first) {
    poll();
    const Tree& tree = forest.trees[i];
    // For each node, a placed taxon below it, or else the tree of the new ones.
    Ints known(tree.size(), -1), fresh(tree.size(), -1);
    for (int v = tree.size() - 1; v >= 0; --v) {
      if (int t = tree.taxon[v]; t >= 0) (std::exchange(placed[t], 1) ? known : fresh)[v] = t;
      if (known[v] >= 0 && fresh[v] >= 0) put_beside(std::exchange(fresh[v], -1), known[v]);
      if (!v) break;
      int above = tree.parent[v];
      known[above] = std::max(known[above], known[v]);
      if (fresh[v] >= 0)
        fresh[above] = fresh[above] < 0 ? fresh[v] : joins.join(fresh[above], fresh[v]);
    }
    if (tree.size() && fresh[0] >= 0) put_beside(fresh[0], top);
  }
  for (int taxon = 0; taxon < n; ++taxon)
    if (!placed[taxon]) put_beside(taxon, top);
  return joins.tree(n);
}

Tree cut_evenly(Tree summary, Poll& poll) {
  Tree guide;
  std::vector<std::pair<Tree, int>> todo;
  todo.emplace_back(std::move(summary), -1);
  while (!todo.empty()) {
    auto [tree, above] = take_last(todo);
    int node = guide.add(above, tree.taxon[0]);
    if (tree.size() == 1) continue;
    poll();
    Spans spans(tree);
    auto unevenness = [&](int v) {
      return std::abs(2 * (spans.last[v] - spans.first[v]) - spans.last[0]);
    };
    int cut = 1;
    for (int v = 2; v < tree.size(); ++v)
      if (unevenness(v) < unevenness(cut)) cut = v;
    for (bool inside : {false, true}) {
      Ints taxon = tree.taxon;
      for (int v = 0; v < tree.size(); ++v)
        if ((cut <= v && v < spans.end[cut]) != inside) taxon[v] = -1;
      todo.emplace_back(from_parents(tree.parent, taxon), node);
    }
  }
  return guide;
}

}  // namespace

Tree guide_tree(const Forest& forest, Poll& poll) {
  if (!forest.n_taxa) return {};
  Ints sizes;
  for (const Tree& tree : forest.trees) sizes.push_back(leaf_count(tree));
  Ints order = order_by(forest.size(), [&](int i) { return -sizes[i]; });
  if (forest.n_taxa > kMostForLinkage) return cut_evenly(by_neighbours(forest, order, poll), poll);
  Linkage linkage(forest.n_taxa);
  double pairs = 0;
  for (int i : order) {
    poll();
    if (sizes[i] < 3 || (pairs += double(sizes[i]) * sizes[i]) > kMostPairs) break;
    linkage.add(forest.rooted ? forest.trees[i] : rooted_at_centre(forest.trees[i]));
  }
  return cut_evenly(linkage.join_all(poll), poll);
}

std::vector<std::pair<int, Ints>> border_taxa(const Forest& forest, const Mask& part,
                                              const Mask& kept, Poll& poll) {
  Ints held = occurrences(forest);
  Mask either = kept;
  for (int taxon : members(part)) either[taxon] = 1;
  std::map<int, Ints> borders;
  auto note = [&](Ints taxa) {
    if (taxa.empty()) return;
    int representative =
        std::ranges::max(taxa, {}, [&](int taxon) { return std::pair(held[taxon], taxon); });
    Ints& known = borders[representative];
    if (known.empty() || taxa.size() < known.size()) known = std::move(taxa);
  };
  for (const Tree& whole : forest.trees) {
    if (std::ranges::none_of(whole.taxon, [&](int taxon) { return taxon >= 0 && part[taxon]; }))
      continue;
    poll();
    Tree tree = restrict_to(whole, either);
    Spans spans(tree);
    Ints taxa = leaf_taxa(tree), inside = count_below(tree, [&](int t) { return part[t]; });
    // Find the common ancestor of the part. For a single taxon it is the parent of its leaf.
    int top = 0;
    for (int v = 1; v < tree.size(); ++v)
      if (inside[v] == inside[0] && !tree.is_leaf(v)) top = v;
    // Go up two more nodes, whose subtrees show where the part lies among the other taxa.
    for (int step = 0; step < 2 && top; ++step) top = tree.parent[top];
    for (int v = top + 1; v < spans.end[top]; ++v)
      if (!inside[v] && inside[tree.parent[v]])
        note({taxa.begin() + spans.first[v], taxa.begin() + spans.last[v]});
    taxa.erase(taxa.begin() + spans.first[top], taxa.begin() + spans.last[top]);
    note(std::move(taxa));
  }
  return {borders.begin(), borders.end()};
}

}  // namespace satphylo
