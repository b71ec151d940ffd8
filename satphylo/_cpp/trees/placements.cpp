// Two such trees are equal if they are equal on the kept taxa, and the other taxon joins those in
// the same place. One pass over a tree finds the places of all the others.
#include "trees/placements.h"

namespace satphylo {
namespace {

// A node of the tree on the kept taxa is known by its least taxon and its size.
struct Placement {
  int topology, least = -1, size = 0;  // with no size if the tree lacks the taxon
  bool is_on_edge = false;             // the one above that node
  auto operator<=>(const Placement&) const = default;
};

// Sets `placements` for the taxa of a rooted tree that are not kept.
void place_others(const Tree& tree, const Mask& kept, int topology,
                  std::vector<Placement>& placements) {
  std::vector<Placement> at(tree.size(), {topology, int(kept.size())});
  Ints n_arms(tree.size());
  for (int v = tree.size() - 1; v > 0; --v) {
    if (tree.is_leaf(v) && kept[tree.taxon[v]]) at[v].least = tree.taxon[v], at[v].size = 1;
    Placement& above = at[tree.parent[v]];
    above.least = std::min(above.least, at[v].least);
    above.size += at[v].size;
    n_arms[tree.parent[v]] += at[v].size > 0;
  }
  for (int v = 0; v < tree.size(); ++v) {
    at[v].is_on_edge = n_arms[v] < 2;
    if (!at[v].size) at[v] = at[tree.parent[v]];
    if (tree.is_leaf(v)) placements[tree.taxon[v]] = at[v];
  }
}

}  // namespace

std::vector<Ints> classes_with_each(const Forest& forest, const Mask& kept, const Ints& others,
                                    Poll& poll) {
  std::vector<Ints> classes(others.size(), Ints(forest.size(), -1));
  std::vector<std::map<Placement, int>> firsts(others.size());
  std::map<std::pair<Ints, Ints>, int> topologies;
  std::vector<Placement> placements(forest.n_taxa);
  for (int index = 0; index < forest.size(); ++index) {
    poll();
    const Tree& tree = forest.trees[index];
    Tree form = canonical(restrict_to(tree, kept), forest.rooted);
    Ints shared = leaf_taxa(form);
    if (shared.size() + 1 < forest.conflict_size()) continue;
    int topology = topologies.try_emplace({form.parent, form.taxon}, index).first->second;
    for (int taxon : others) placements[taxon] = {topology};
    place_others(forest.rooted ? tree : hang_from(tree, std::ranges::min(shared)), kept, topology,
                 placements);
    for (int i = 0; i < others.size(); ++i)
      if (Placement place = placements[others[i]];
          place.size || shared.size() >= forest.conflict_size())
        classes[i][index] = firsts[i].try_emplace(place, index).first->second;
  }
  return classes;
}

}  // namespace satphylo
