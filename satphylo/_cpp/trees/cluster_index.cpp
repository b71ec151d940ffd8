// The loops over nodes have no jump that depends on the tree, since a mispredicted one would cost
// more than the loop's own work.
#include "trees/cluster_index.h"

namespace satphylo {

ClusterIndex::ClusterIndex(const Tree& tree, int n_taxa) : n_nodes_(tree.size()) {
  Spans spans(tree);
  n_leaves_ = spans.leaf.size();
  of_taxon_.assign(n_taxa + 1, {n_leaves_, 0, 0});
  starting_.resize(n_leaves_ + 1);
  ending_.resize(n_leaves_ + 1);
  for (int i = 0; i < n_leaves_; ++i) {
    of_taxon_[tree.taxon[spans.leaf[i]] + 1] = {i, i + 1, 1};
    int largest = i ? spans.leaf[i - 1] + 1 : 0;
    starting_[i] = {largest, spans.last[largest]};
    if (!i) continue;
    int first_child = tree.parent[largest] + 1;
    if (spans.last[first_child] == i) ending_[i] = {first_child, spans.first[first_child]};
  }
}

const Ints& ClusterIndex::match(const Tree& other) {
  int size = other.size();
  extents_.resize(size + 1);
  matched_.resize(size);
  Extent* extent = extents_.data() + 1;  // The root's parent is -1.
  const int* parent = other.parent.data();
  extent[-1] = of_taxon_[0];
  for (int v = 0; v < size; ++v) extent[v] = of_taxon_[other.taxon[v] + 1];
  for (int v = size - 1; v >= 0; --v) {
    int first = extent[v].first, last = extent[v].last, count = extent[v].count;
    Extent& above = extent[parent[v]];
    above.first = std::min(above.first, first);
    above.last = std::max(above.last, last);
    above.count += count;
    Entry starting = starting_[first], ending = ending_[last];
    int node = choose(starting.other_end == last, starting.node, ending.node);
    bool is_found = (starting.other_end == last) | (ending.other_end == first);
    matched_[v] = choose(is_found & (last - first == count), node, -1);
  }
  return matched_;
}

int ClusterIndex::mismatches(const Tree& other, bool agree) {
  match(other);
  const Extent* extent = extents_.data() + 1;
  if (extent[-1].count != n_leaves_) return 1;
  int n_foreign = 0, n_clusters = n_leaves_ > 0;
  for (int v = 1; v < other.size(); ++v) {
    int count = extent[v].count;
    bool is_cluster = (count > 0) & (count < extent[other.parent[v]].count);
    n_foreign += is_cluster & (matched_[v] < 0);
    n_clusters += is_cluster;
  }
  return n_foreign + (agree ? std::abs(n_nodes_ - n_clusters) : 0);
}

}  // namespace satphylo
