#include "trees/display_test.h"

namespace satphylo {

DisplayTest::DisplayTest(const Tree& answer, int n_taxa, bool rooted, bool agree)
    : root_(rooted || !answer.size() ? -1 : answer.taxon.back()), agree_(agree) {
  Tree hung = root_ < 0 ? answer : hang_from(answer, root_);
  n_nodes_ = hung.size();
  if (leaf_count(hung) > kRootBit) {
    index_.emplace(hung, n_taxa);
    return;
  }
  Spans spans(hung);
  of_taxon_.resize(n_taxa + 1);
  if (root_ >= 0) all_ = of_taxon_[root_ + 1] = Word{1} << kRootBit;
  for (int v = 0; v < n_nodes_; ++v) {
    ends_[spans.first[v]] |= Word{1} << spans.last[v];
    if (hung.is_leaf(v)) all_ |= of_taxon_[hung.taxon[v] + 1] = Word{1} << spans.first[v];
  }
}

int DisplayTest::mismatches(const Tree& tree) {
  if (!index_) return mismatches_by_bits(tree);
  if (root_ < 0) return index_->mismatches(tree, agree_);
  return find_leaf(tree, root_) < 0 ? 1 : index_->mismatches(hang_from(tree, root_), agree_);
}

int DisplayTest::mismatches_by_bits(const Tree& tree) {
  const int size = tree.size(), *parent = tree.parent.data(), *taxon = tree.taxon.data();
  below_.assign(size + 1, 0);
  clusters_.resize(size + 1);
  Word *below = below_.data() + 1, *clusters = clusters_.data();  // The root's parent is -1.
  for (int v = size - 1; v >= 0; --v) below[parent[v]] |= below[v] |= of_taxon_[taxon[v] + 1];
  if (below[-1] != all_) return 1;
  int n_found = 0;
  for (int v = 1; v < size; ++v) {
    Word taxa = clusters[n_found] = below[v];
    n_found += (taxa != 0) & (taxa != below[parent[v]]);
  }
  // Unrooted, the two children of a root show the same split.
  Word twin = root_ < 0 ? 0 : all_ ^ clusters[0];
  int n_foreign = 0, n_clusters = root_ < 0 && all_;
  for (int i = 0; i < n_found; ++i) {
    if (clusters[i] == twin) continue;
    Word taxa = clusters[i] ^ (clusters[i] >> kRootBit) * all_;
    int first = std::countr_zero(taxa);
    Word past = taxa + (Word{1} << first);
    n_foreign += (past & (past - 1)) || !(past & ends_[first]);
    ++n_clusters;
  }
  return n_foreign + (agree_ ? std::abs(n_nodes_ - n_clusters) : 0);
}

}  // namespace satphylo
