#include "trees/merge.h"

#include "trees/cluster_index.h"
#include "trees/induced.h"

namespace satphylo {
namespace {

// The backbone's nodes keep their numbers, and new ones are put on its edges or hung from those.
class Grafting {
 public:
  Grafting(const Tree& backbone, int n_taxa, bool rooted)
      : rooted_(rooted),
        in_backbone_(taxon_mask(backbone, n_taxa)),
        induced_(backbone, n_taxa),
        merged_(backbone),
        top_(range(backbone.size())),
        label_(n_taxa) {}

  void graft(Tree tree) {
    Ints origin;
    Tree refining = induced_.on_taxa_of(tree, origin);
    // Unrooted, both trees are rooted at this leaf of the backbone.
    int pivot = -1;
    if (!rooted_ && refining.size()) {
      pivot = origin.back();
      tree = reroot(tree, find_leaf(tree, refining.taxon.back()), true);
      origin.push_back(-1);  // for the new root
      Ints turned;
      refining = reroot(refining, refining.size() - 1, true, &turned);
      for (int& node : turned) node = origin[node];
      origin = std::move(turned);
    }
    Ints from_tree;
    Ints matched = match(restrict_to(tree, in_backbone_, &from_tree), refining);

    // A node that joins shared taxa has its node in the backbone for its anchor. Any other node
    // takes the anchor of the nearest such node below it.
    Ints image(tree.size(), -1), anchor(tree.size(), -1);
    Mask is_shared(tree.size());
    for (int v = 0; v < matched.size(); ++v) {
      if (matched[v] < 0) throw std::invalid_argument("the backbone does not refine the tree");
      image[from_tree[v]] = anchor[from_tree[v]] = origin[matched[v]];
      is_shared[from_tree[v]] = 1;
    }
    for (int v = tree.size() - 1; v > 0; --v)
      if (anchor[tree.parent[v]] < 0) anchor[tree.parent[v]] = anchor[v];

    int new_root = matched.empty() ? add_at_top_of(0) : -1;
    for (int v = 0; v < tree.size(); ++v) {
      if (is_shared[v]) continue;
      if (anchor[v] < 0)
        image[v] = merged_.add(v ? image[tree.parent[v]] : new_root, tree.taxon[v]);
      else
        image[v] = add_beside(anchor[v], pivot);
    }
  }

  Tree result() const { return from_parents(merged_.parent, merged_.taxon); }

 private:
  // As ClusterIndex::match, with the few shared taxa numbered anew.
  Ints match(const Tree& shared, const Tree& refining) {
    if (!shared.size()) return {};
    int n_shared = 0;
    for (int taxon : leaf_taxa(shared)) label_[taxon] = n_shared++;
    return ClusterIndex(relabel(refining, label_), n_shared).match(relabel(shared, label_));
  }

  // Puts a node on the backbone's edge above `node`, past those that are there already.
  int add_at_top_of(int node) {
    int below = top_[node];
    top_[node] = merged_.add(merged_.parent[below], -1);
    return merged_.parent[below] = top_[node];
  }

  // Puts a node right beside `node`, on the way to the pivot or, without one, to the root.
  int add_beside(int node, int pivot) {
    const Ancestors& ancestors = induced_.ancestors();
    if (pivot >= 0 && pivot != node && ancestors.lca(node, pivot) == node)
      return add_at_top_of(ancestors.child_towards(node, pivot));
    if (top_[node] == node) return add_at_top_of(node);
    int added = merged_.add(merged_.parent[node], -1);
    return merged_.parent[node] = added;
  }

  bool rooted_;
  Mask in_backbone_;  // as `induced_` knows it, but in the form that restrict_to reads fastest
  InducedSubtrees induced_;
  Tree merged_;
  Ints top_;  // for each edge of the backbone, the highest node that now lies on it
  Ints label_;
};

}  // namespace

Tree merge_trees(const Forest& forest, const Tree& backbone, Poll& poll) {
  std::optional<Grafting> grafting;
  if (backbone.size()) grafting.emplace(backbone, forest.n_taxa, forest.rooted);
  for (const Tree& tree : forest.trees) {
    poll();
    if (!tree.size()) continue;
    if (grafting)
      grafting->graft(tree);
    else
      grafting.emplace(tree, forest.n_taxa, forest.rooted);
  }
  if (!grafting) return {};
  return forest.rooted ? grafting->result() : unroot(grafting->result());
}

Tree merge_new_taxa(const Forest& forest, const Tree& backbone, Poll& poll) {
  Ints held = occurrences(forest), bringing = range(forest.size());
  for (int taxon : leaf_taxa(backbone)) held[taxon] = 0;
  if (std::ranges::any_of(held, [](int n) { return n > 1; }))
    throw std::invalid_argument("trees share a new taxon");
  std::erase_if(bringing, [&](int i) {
    return std::ranges::none_of(leaf_taxa(forest.trees[i]), [&](int t) { return held[t]; });
  });
  return merge_trees(select_trees(forest, bringing), backbone, poll);
}

}  // namespace satphylo
