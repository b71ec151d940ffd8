#include "heuristics/grafted_tree.h"

namespace satphylo {

GraftSources::GraftSources(std::vector<Tree> inputs, int n_taxa)
    : trees(std::move(inputs)), offset{0}, leaves(leaves_by_taxon(trees, n_taxa)) {
  for (const Tree& tree : trees) {
    ends.push_back(subtree_ends(tree));
    offset.push_back(offset.back() + tree.size());
  }
}

// Walks through one source tree, among the taxa that the grafted tree holds. Branch 2v is the
// subtree of node v, and branch 2v + 1 is the remainder of the tree.
class GraftedTree::Finder {
 public:
  Finder(const GraftedTree& owner, int tree)
      : tree_(owner.sources_->trees[tree]),
        end_(owner.sources_->ends[tree]),
        counts_(&owner.counts_[owner.sources_->offset[tree]]) {}

  // For each end of the edge on which this leaf would hang, a taxon from either branch beyond it.
  std::array<int, 4> around(int leaf) const {
    auto [one, other] = halves(first_fork(2 * leaf + 1));
    auto [a, b] = beyond(one);
    auto [c, d] = beyond(other);
    return {a, b, c, d};
  }

 private:
  bool is_leaf(int branch) const { return branch % 2 == 0 && tree_.is_leaf(branch / 2); }
  int count(int branch) const {
    return branch % 2 ? counts_[0] - counts_[branch / 2] : counts_[branch / 2];
  }
  std::pair<int, int> halves(int branch) const {
    int v = branch / 2, above = tree_.parent[v];
    if (branch % 2 == 0) return {2 * (v + 1), 2 * end_[v + 1]};
    return {2 * (v == above + 1 ? end_[v] : above + 1), 2 * above + 1};
  }
  int first_fork(int branch) const {
    while (!is_leaf(branch)) {
      auto [one, other] = halves(branch);
      if (count(one) && count(other)) break;
      branch = count(one) ? one : other;
    }
    return branch;
  }
  int any_taxon(int branch) const {
    while (!is_leaf(branch)) {
      auto [one, other] = halves(branch);
      branch = count(one) ? one : other;
    }
    return tree_.taxon[branch / 2];
  }
  std::pair<int, int> beyond(int branch) const {
    int fork = first_fork(branch);
    auto [one, other] = is_leaf(fork) ? std::pair(fork, fork) : halves(fork);
    return {any_taxon(one), any_taxon(other)};
  }

  const Tree& tree_;
  const Ints& end_;
  const int* counts_;
};

GraftedTree::GraftedTree(const GraftSources& sources)
    : sources_(&sources),
      nodes_(2 * sources.leaves.size()),
      counts_(sources.offset.back()),
      seen_(nodes_.size()) {
  for (int v = sources.leaves.size(); v < nodes_.size(); ++v) unused_.push_back(v);
}

int GraftedTree::sibling(int v) const {
  const auto& both = nodes_[nodes_[v].parent].children;
  return both[both[0] == v];
}

void GraftedTree::replace(int v, int by) {
  int above = nodes_[by].parent = nodes_[v].parent;
  (above < 0 ? root_ : nodes_[above].children[nodes_[above].children[1] == v]) = by;
}

void GraftedTree::attach(int taxon, int below) {
  if (root_ < 0) {
    root_ = taxon;
    return;
  }
  int joint = take_last(unused_);
  replace(below, joint);
  nodes_[joint].children = {below, taxon};
  nodes_[below].parent = nodes_[taxon].parent = joint;
}

void GraftedTree::prune(int taxon) {
  count(taxon, -1, [](int) { return true; });
  int joint = nodes_[taxon].parent;
  if (joint < 0) {
    root_ = -1;
    return;
  }
  replace(joint, sibling(taxon));
  nodes_[taxon].parent = -1;
  unused_.push_back(joint);
}

Tree GraftedTree::restricted(const Mask& taxa) const {
  Tree tree;
  std::vector<std::pair<int, int>> todo;
  if (root_ >= 0) todo.emplace_back(root_, -1);
  while (!todo.empty()) {
    auto [v, above] = take_last(todo);
    int made = tree.add(above, v < taxa.size() ? v : -1);
    if (v >= taxa.size())
      for (int child : nodes_[v].children) todo.emplace_back(child, made);
  }
  return restrict_to(tree, taxa);
}

int GraftedTree::meet(int a, int b) {
  for (++clock_;; std::swap(a, b)) {
    if (a < 0) continue;
    if (std::exchange(seen_[a], clock_) == clock_) return a;
    a = nodes_[a].parent;
  }
}

// Lists the edges on which a source tree allows its leaf, and returns a node at the border of them.
int GraftedTree::find_region(TreeLeaf leaf, Ints& edges) {
  auto [a, b, c, d] = Finder(*this, leaf.tree).around(leaf.node);
  int one = median(a, b, c), other = median(c, d, a);
  if (meet(one, other) == one) std::swap(one, other);
  edges.clear();
  for (int v = one; v >= 0 && v != other; v = nodes_[v].parent)
    if (int above = nodes_[v].parent; above >= 0 && above != other) edges.push_back(sibling(v));
  for (int at = 0; at < edges.size(); ++at)
    if (int v = edges[at]; v != other && nodes_[v].children[0] >= 0)
      edges.insert(edges.end(), nodes_[v].children.begin(), nodes_[v].children.end());
  for (int v = one; v >= 0 && v != other; v = nodes_[v].parent) edges.push_back(v);
  return one;
}

// The first edge of the region on the way to it from a node.
int GraftedTree::nearest_edge(int from) {
  int top = meet(from, region_[0]), last = -1;
  mark(region_);
  for (int v = from; v != top; v = nodes_[v].parent)
    if (seen_[v] == clock_) return v;
  for (int v = region_[0]; v != top; v = nodes_[v].parent)
    if (seen_[v] == clock_) last = v;
  return last < 0 ? top : last;
}

// Narrows the region to the edges in `found_`, unless that would leave none.
bool GraftedTree::narrow() {
  if (!region_.empty()) {
    mark(region_);
    std::erase_if(found_, [&](int v) { return seen_[v] != clock_; });
  }
  if (found_.empty()) return false;
  region_.swap(found_);
  return true;
}

bool GraftedTree::graft(int taxon, int advisor, Random& random) {
  region_.clear();
  std::optional<TreeLeaf> advice;
  for (auto leaf : sources_->leaves[taxon]) {
    if (counts_[sources_->offset[leaf.tree]] < 3) continue;
    if (leaf.tree == advisor) {
      advice = leaf;
      continue;
    }
    find_region(leaf, found_);
    if (!narrow()) return false;
  }
  if (advice)
    if (int end = find_region(*advice, found_); !narrow()) region_ = {nearest_edge(end)};
  attach(taxon, region_.empty() ? root_ : region_[random.below(region_.size())]);
  count(taxon, 1, [&](int tree) { return tree != advisor; });
  return true;
}

}  // namespace satphylo
