#include "trees/borders.h"

namespace satphylo {

std::vector<std::pair<int, Ints>> border_taxa(const Forest& forest, const Mask& part,
                                              const Mask& kept, Poll& poll) {
  Ints held = occurrences(forest);
  Mask either = kept;
  for (int taxon : members(part)) either[taxon] = 1;
  std::map<int, Ints> borders;
  auto note = [&](Ints taxa) {
    if (taxa.empty()) return;
    int representative =
        std::ranges::max(taxa, {}, [&](int taxon) { return std::pair(held[taxon], taxon); });
    Ints& known = borders[representative];
    if (known.empty() || taxa.size() < known.size()) known = std::move(taxa);
  };
  for (const Tree& whole : forest.trees) {
    if (std::ranges::none_of(whole.taxon, [&](int taxon) { return taxon >= 0 && part[taxon]; }))
      continue;
    poll();
    Tree tree = restrict_to(whole, either);
    Spans spans(tree);
    Ints taxa = leaf_taxa(tree), inside = count_below(tree, [&](int t) { return part[t]; });
    // Find the common ancestor of the part. For a single taxon it is the parent of its leaf.
    int top = 0;
    for (int v = 1; v < tree.size(); ++v)
      if (inside[v] == inside[0] && !tree.is_leaf(v)) top = v;
    // Go up two more nodes, whose subtrees show where the part lies among the other taxa.
    for (int step = 0; step < 2 && top; ++step) top = tree.parent[top];
    for (int v = top + 1; v < spans.end[top]; ++v)
      if (!inside[v] && inside[tree.parent[v]])
        note({taxa.begin() + spans.first[v], taxa.begin() + spans.last[v]});
    taxa.erase(taxa.begin() + spans.first[top], taxa.begin() + spans.last[top]);
    note(std::move(taxa));
  }
  return {borders.begin(), borders.end()};
}

}  // namespace satphylo
