#include "trees/subtrees.h"

namespace satphylo {

int Subtrees::add(int one, int other, int label) {
  left.push_back(one), right.push_back(other), taxon.push_back(label);
  last_use_.push_back(0);
  use_before_.push_back(std::exchange(last_use_[one], size() - 1));
  return size() - 1;
}

int Subtrees::join(int one, int other) {
  if (!one || !other) return one + other;
  if (one > other) std::swap(one, other);
  for (int known = last_use_[one]; known; known = use_before_[known])
    if (right[known] == other) return known;
  return add(one, other, -1);
}

Subtrees::Subtrees(const Tree& tree, const Ints& roots, const Mask& kept, Ints& wholes) {
  Ints end = subtree_ends(tree), down(tree.size()), up(tree.size());
  Mask leads_to_root = mask_of(roots, tree.size());
  for (int v = tree.size() - 1; v >= 0; --v) {
    if (!tree.is_leaf(v))
      down[v] = join(down[v + 1], down[end[v + 1]]);
    else if (kept[tree.taxon[v]])
      down[v] = add(0, 0, tree.taxon[v]);
    if (v) leads_to_root[tree.parent[v]] |= leads_to_root[v];
  }
  for (int v = 1; v < tree.size(); ++v)
    if (int above = tree.parent[v]; leads_to_root[v])
      up[v] = join(down[v == above + 1 ? end[v] : above + 1], up[above]);
  wholes.clear();
  for (int v : roots) wholes.push_back(join(down[v], up[v]));
}

Subtrees Subtrees::restricted(const Mask& kept, Ints& image) const {
  Subtrees fewer;
  image.assign(size(), 0);
  for (int s = 1; s < size(); ++s)
    if (taxon[s] < 0)
      image[s] = fewer.join(image[left[s]], image[right[s]]);
    else if (kept[taxon[s]])
      image[s] = fewer.add(0, 0, taxon[s]);
  return fewer;
}

}  // namespace satphylo
