// A tree's clusters as seen from a pivot: for each branch, the side that lacks that taxon.
#pragma once

#include "consensus/sample.h"

namespace satphylo {

// Some taxa: the sum of the fixed ones' keys, a bit for each free one, and how many are fixed.
struct Cluster {
  Key key = 0;
  Word free = 0;
  int n_fixed = 0;

  void operator+=(const Cluster& other) {
    key += other.key, free += other.free, n_fixed += other.n_fixed;
  }
  Cluster operator-(const Cluster& other) const {
    return {key - other.key, free - other.free, n_fixed - other.n_fixed};
  }
};

// Each taxon as a cluster. Unless it is free, a kept taxon is fixed and a removed one is empty.
inline std::vector<Cluster> clusters_of(const Mask& kept, const Ints& free) {
  std::vector<Cluster> of_taxon(kept.size());
  for (int taxon : members(kept)) of_taxon[taxon] = {key_of(taxon), 0, 1};
  for (int i = 0; i < free.size(); ++i) of_taxon[free[i]] = {0, Word{1} << i, 0};
  return of_taxon;
}

// Calls visit(node, cluster, the next cluster towards the pivot) for each inner branch, which lies
// above that node. The tree must hold the pivot.
template <class Visit>
void for_each_cluster(const Tree& tree, int pivot, const std::vector<Cluster>& of_taxon,
                      std::vector<Cluster>& below, Visit visit) {
  const int size = tree.size(), *parent = tree.parent.data(), *taxon = tree.taxon.data();
  below.assign(size, {});
  int leaf = 0;
  for (int v = size - 1; v > 0; --v) {
    if (taxon[v] >= 0) below[v] = of_taxon[taxon[v]];
    if (taxon[v] == pivot) leaf = v;
    below[parent[v]] += below[v];
  }
  // On the path from the pivot to the root, each node gets the taxa that lie away from the pivot.
  Cluster all = below[0], away = all - below[leaf];
  for (int v = parent[leaf]; v >= 0; v = parent[v]) {
    Cluster nearer = away;
    away = all - std::exchange(below[v], nearer);
    if (v) visit(v, away, nearer);
  }
  for (int v = size - 1, on_path = parent[leaf]; v > 0; --v)
    if (v == on_path)
      on_path = parent[v];
    else if (taxon[v] < 0)
      visit(v, below[v], below[parent[v]]);
}

}  // namespace satphylo
