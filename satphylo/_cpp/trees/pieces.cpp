#include "trees/pieces.h"

#include "trees/merge.h"

namespace satphylo {
namespace {

Tree strict_consensus(const std::vector<Tree>& trees, int n_taxa, Poll& poll) {
  ClusterIndex index(trees[0], n_taxa);
  Ints count(trees[0].size(), 1);
  for (int i = 1; i < trees.size(); ++i) {
    poll();
    for (int node : index.match(trees[i]))
      if (node >= 0) ++count[node];
  }
  Mask lacking(count.size());
  for (int v = 0; v < count.size(); ++v) lacking[v] = count[v] < trees.size();
  return contract(trees[0], lacking);
}

// The trees rooted inside their largest piece, so that it need be solved only once.
std::vector<Tree> root_in_largest_piece(const Forest& forest, Poll& poll) {
  std::vector<Tree> trees;
  int taxon = forest.trees[0].taxon.back();
  for (const Tree& tree : forest.trees) {
    poll();
    trees.push_back(reroot(tree, tree.parent[find_leaf(tree, taxon)], false));
  }
  Tree consensus = strict_consensus(trees, forest.n_taxa, poll);
  Ints count = child_counts(consensus);
  int largest = std::max_element(count.begin(), count.end()) - count.begin();
  if (!largest) return trees;
  ClusterIndex index(consensus, forest.n_taxa);
  for (Tree& tree : trees) {
    poll();
    Ints matched = index.match(tree);
    tree =
        reroot(tree, std::find(matched.begin(), matched.end(), largest) - matched.begin(), false);
  }
  return trees;
}

}  // namespace

Pieces cut_at_common_clusters(const Forest& forest, Poll& poll) {
  std::vector<Tree> rerooted;
  if (!forest.rooted) rerooted = root_in_largest_piece(forest, poll);
  const std::vector<Tree>& trees = forest.rooted ? forest.trees : rerooted;
  Tree consensus = strict_consensus(trees, forest.n_taxa, poll);
  ClusterIndex index(consensus, forest.n_taxa);

  Mask disputed(consensus.size());
  for (const Tree& tree : trees) {
    poll();
    Ints matched = index.match(tree);
    for (int v = 1; v < tree.size(); ++v)
      if (matched[v] < 0 && matched[tree.parent[v]] >= 0) disputed[matched[tree.parent[v]]] = 1;
  }
  Pieces pieces;
  pieces.taxon_slots.resize(forest.n_taxa);
  std::vector<Slot> slot(consensus.size());
  Ints piece_at(consensus.size(), -1);
  for (int v = 0; v < consensus.size(); ++v) {
    if (v) {
      int piece = piece_at[consensus.parent[v]];
      slot[v] = piece < 0 ? slot[consensus.parent[v]] : Slot{piece, pieces.forests[piece].n_taxa++};
    }
    if (consensus.is_leaf(v)) pieces.taxon_slots[consensus.taxon[v]] = slot[v];
    if (!disputed[v]) continue;
    piece_at[v] = pieces.forests.size();
    pieces.forests.push_back({{}, 0, true, forest.agree});
    pieces.piece_slots.push_back(slot[v]);
  }
  for (const Tree& tree : trees) {
    poll();
    Ints matched = index.match(tree);
    std::vector<Slot> image(tree.size());  // a piece, and a node in its latest tree
    for (int v = 0; v < tree.size(); ++v) {
      int node = matched[v];
      if (Slot above = v ? image[tree.parent[v]] : Slot{}; above.piece >= 0) {
        Tree& part = pieces.forests[above.piece].trees.back();
        image[v] = {above.piece, part.add(above.taxon, node < 0 ? -1 : slot[node].taxon)};
      }
      if (node < 0) continue;
      image[v] = {piece_at[node], 0};
      if (piece_at[node] >= 0) pieces.forests[piece_at[node]].trees.push_back({{-1}, {-1}});
    }
  }
  return pieces;
}

}  // namespace satphylo
