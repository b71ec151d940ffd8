#include "reading/own_consensus.h"

namespace satphylo {

int find_own_consensus(const Collection& collection, int first, int last, bool rooted) {
  Ints sizes;
  for (int i = first; i < last; ++i) {
    const StoredTree& stored = collection.trees[i];
    sizes.push_back(stored.tree.size() - (!rooted && stored.has_two_children()));
  }
  auto least = std::ranges::min_element(sizes);
  if (sizes.size() < 3 || std::ranges::count(sizes, *least) > 1) return -1;
  int suspect = first + (least - sizes.begin());
  const Tree& consensus = collection.trees[suspect].tree;
  Mask taxa = taxon_mask(consensus, collection.names.size());
  auto branches_of = [&](const Tree& tree) {
    std::vector<std::uint64_t> keys = cut_keys(tree, taxa, rooted, true);
    std::ranges::sort(keys);
    keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
    return keys;
  };
  auto shared = branches_of(consensus);
  for (int i = first; i < last; ++i) {
    const Tree& tree = collection.trees[i].tree;
    if (leaf_count(tree) != leaf_count(consensus)) return -1;
    if (!std::ranges::includes(branches_of(tree), shared)) return -1;
  }
  return suspect;
}

}  // namespace satphylo
