#include "trees/pieces.h"

#include "trees/cluster_index.h"

namespace satphylo {
namespace {

Tree strict_consensus(const std::vector<Tree>& trees, int n_taxa, Poll& poll) {
  ClusterIndex index(trees[0], n_taxa);
  Ints cells(trees[0].size() + 1, 1);
  int* count = cells.data() + 1;  // A cluster that the first tree lacks counts at -1.
  for (int i = 1; i < trees.size(); ++i) {
    poll();
    count[-1] = 0;
    for (int node : index.match(trees[i])) ++count[node];
  }
  Mask lacking(trees[0].size());
  for (int v = 0; v < lacking.size(); ++v) lacking[v] = count[v] < trees.size();
  return contract(trees[0], lacking);
}

struct Rerooted {
  std::vector<Tree> trees;
  Tree consensus;
};

// The trees rooted inside their largest piece, so that it need be solved only once.
Rerooted root_in_largest_piece(const Forest& forest, Poll& poll) {
  std::vector<Tree> trees;
  int taxon = forest.trees[0].taxon.back();
  for (const Tree& tree : forest.trees) {
    poll();
    trees.push_back(reroot(tree, tree.parent[find_leaf(tree, taxon)], false));
  }
  Tree consensus = strict_consensus(trees, forest.n_taxa, poll);
  Ints count = child_counts(consensus);
  int largest = std::max_element(count.begin(), count.end()) - count.begin();
  if (!largest) return {std::move(trees), std::move(consensus)};
  ClusterIndex index(consensus, forest.n_taxa);
  for (Tree& tree : trees) {
    poll();
    const Ints& matched = index.match(tree);
    tree = reroot(tree, std::ranges::find(matched, largest) - matched.begin(), false);
  }
  return {std::move(trees), reroot(consensus, largest, false)};
}

// Whether some tree has, right below each node of the consensus, a cluster that another lacks.
Mask disputed_nodes(const std::vector<Tree>& trees, const Tree& consensus, ClusterIndex& index,
                    Poll& poll) {
  Mask disputed(consensus.size() + 1);  // shifted by one
  int n_polytomies = std::ranges::count_if(child_counts(consensus), [](int n) { return n > 2; });
  for (const Tree& tree : trees) {
    if (std::count(disputed.begin() + 1, disputed.end(), 1) == n_polytomies) break;
    poll();
    const Ints& matched = index.match(tree);
    for (int v = 1; v < tree.size(); ++v) disputed[matched[tree.parent[v]] + 1] |= matched[v] < 0;
  }
  disputed.erase(disputed.begin());
  return disputed;
}

}  // namespace

Pieces cut_at_common_clusters(const Forest& forest, Poll& poll) {
  auto [rerooted, consensus] =
      forest.rooted ? Rerooted{{}, strict_consensus(forest.trees, forest.n_taxa, poll)}
                    : root_in_largest_piece(forest, poll);
  const std::vector<Tree>& trees = forest.rooted ? forest.trees : rerooted;
  ClusterIndex index(consensus, forest.n_taxa);
  Mask disputed = disputed_nodes(trees, consensus, index, poll);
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
  for (Forest& piece : pieces.forests) piece.trees.reserve(trees.size());
  std::vector<Slot> image;  // a piece, and a node in its latest tree
  for (const Tree& tree : trees) {
    poll();
    const Ints& matched = index.match(tree);
    image.assign(tree.size(), {});
    for (int v = 0; v < tree.size(); ++v) {
      int node = matched[v];
      if (Slot above = v ? image[tree.parent[v]] : Slot{}; above.piece >= 0) {
        Tree& part = pieces.forests[above.piece].trees.back();
        image[v] = {above.piece, part.add(above.taxon, node < 0 ? -1 : slot[node].taxon)};
      }
      if (node < 0) continue;
      image[v] = {piece_at[node], 0};
      if (piece_at[node] < 0) continue;
      Forest& piece = pieces.forests[piece_at[node]];
      piece.trees.emplace_back().reserve(2 * piece.n_taxa - 1);
      piece.trees.back().add(-1, -1);
    }
  }
  return pieces;
}

}  // namespace satphylo
