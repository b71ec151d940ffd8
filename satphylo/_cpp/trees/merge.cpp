#include "trees/merge.h"

#include "trees/cluster_index.h"

namespace satphylo {

Tree merge_trees(const Tree& tree, const Tree& backbone, int n_taxa, bool rooted) {
  if (!tree.size() || !backbone.size()) return tree.size() ? tree : backbone;
  Mask in_backbone = mask_of(leaf_taxa(backbone), n_taxa);
  Ints from_tree, from_backbone;
  Tree shared = restrict_to(tree, in_backbone, &from_tree);
  if (!rooted) {
    if (!shared.size()) return unroot(merge_trees(tree, backbone, n_taxa, true));
    auto at_shared = [&](const Tree& t) {
      return reroot(t, find_leaf(t, shared.taxon.back()), true);
    };
    return unroot(merge_trees(at_shared(tree), at_shared(backbone), n_taxa, true));
  }
  Tree refining = restrict_to(backbone, mask_of(leaf_taxa(shared), n_taxa), &from_backbone);
  Ints matched = ClusterIndex(refining, n_taxa).match(shared);

  // The anchor of each node that joins shared taxa, and for other nodes the nearest one below.
  Ints image(tree.size(), -1), anchor(tree.size(), -1);
  for (int v = 0; v < shared.size(); ++v) {
    if (matched[v] < 0) throw std::invalid_argument("the backbone does not refine the tree");
    image[from_tree[v]] = anchor[from_tree[v]] = from_backbone[matched[v]];
  }
  for (int v = tree.size() - 1; v > 0; --v)
    if (anchor[tree.parent[v]] < 0) anchor[tree.parent[v]] = anchor[v];

  Tree merged = backbone;
  int new_root = shared.size() ? -1 : merged.add(-1, -1);
  merged.parent[0] = new_root;
  for (int v = 0; v < tree.size(); ++v) {
    if (image[v] >= 0) continue;
    if (anchor[v] < 0) {
      image[v] = merged.add(v ? image[tree.parent[v]] : new_root, tree.taxon[v]);
    } else {
      image[v] = merged.add(merged.parent[anchor[v]], -1);
      merged.parent[anchor[v]] = image[v];
    }
  }
  return from_parents(merged.parent, merged.taxon);
}

}  // namespace satphylo
