#include "checkers/pair.h"

#include "checkers/grouped.h"
#include "parallel.h"
#include "trees/display_test.h"
#include "trees/induced.h"

namespace satphylo {
namespace {

// `second` with each node's children ordered by their first taxon in `first`. A cluster of
// `first` that crosses none of `second` is then an interval of the leaves.
Tree ordered_like(const Tree& first, const Tree& second, Ints& leaf_of) {
  for (int v = 0; v < second.size(); ++v)
    if (second.is_leaf(v)) leaf_of[second.taxon[v]] = v;
  Ints end = subtree_ends(second), number(second.size(), -1), next(second.size()), path;
  Tree ordered{Ints(second.size()), Ints(second.size())};
  for (int taxon : first.taxon) {
    if (taxon < 0) continue;
    for (int v = leaf_of[taxon]; v >= 0 && number[v] < 0; v = second.parent[v]) path.push_back(v);
    for (; !path.empty(); path.pop_back()) {
      int v = path.back(), above = second.parent[v];
      number[v] = v ? std::exchange(next[above], next[above] + end[v] - v) : 0;
      next[v] = number[v] + 1;
      ordered.parent[number[v]] = v ? number[above] : -1;
      ordered.taxon[number[v]] = second.taxon[v];
    }
  }
  return ordered;
}

// Marks the trees that hold all of the answer's taxa and that it displays. This is quick, but finds
// no conflict in the others.
Mask plainly_displaying(const Tree& answer, const Forest& forest, int threads, Poll& poll) {
  Mask passed(forest.size());
  int n_kept = leaf_count(answer);
  std::atomic<int> next = 0;
  on_threads(threads_for_pass(forest, threads), poll, [&] {
    DisplayTest test(answer, forest.n_taxa, forest.rooted, forest.agree);
    for (int i; (i = next++) < forest.size(); poll())
      passed[i] = leaf_count(forest.trees[i]) >= n_kept && test.passes(forest.trees[i]);
  });
  return passed;
}

}  // namespace

Comparison::Comparison(const Tree& first, const Tree& second, Ints& scratch)
    : first_(first),
      first_spans_(first),
      second_(ordered_like(first, second, scratch)),
      spans_(second_),
      rank_(spans_.leaf.size()),
      low_(first.size(), first.size()),
      high_(first.size(), -1),
      fit_(first.size(), kShared) {
  int n = rank_.size();
  for (int i = 0; i < n; ++i) scratch[second_.taxon[spans_.leaf[i]]] = i;
  // The node at which the leaves i - 1 and i meet.
  auto meeting = [&](int i) { return second_.parent[spans_.leaf[i - 1] + 1]; };
  for (int u = first.size() - 1; u > 0; --u) {
    if (first.is_leaf(u)) {
      low_[u] = high_[u] = scratch[first.taxon[u]];
      rank_[low_[u]] = first_spans_.first[u];
    } else {
      int a = low_[u], b = high_[u];
      if (b - a + 1 != first_spans_.last[u] - first_spans_.first[u] ||
          (a > 0 && spans_.last[meeting(a)] <= b) ||
          (b + 1 < n && spans_.first[meeting(b + 1)] > a)) {
        fit_[u] = kCrosses;
      } else {
        // A node with these leaves is either the highest one that starts at a, or a first child.
        int starting = a ? spans_.leaf[a - 1] + 1 : 0;
        bool shared = spans_.last[starting] == b + 1;
        if (!shared && b + 1 < n) {
          int above = meeting(b + 1);
          shared = spans_.first[above] == a && spans_.last[above + 1] == b + 1;
        }
        if (!shared) fit_[u] = kRefines;
      }
    }
    int above = first.parent[u];
    low_[above] = std::min(low_[above], low_[u]);
    high_[above] = std::max(high_[above], high_[u]);
  }
}

Ints Comparison::conflict(Fit least) const {
  int node = first_.size() - 1;
  while (node >= 0 && fit_[node] < least) --node;
  if (node < 0) return {};
  Random random(0);
  auto [a, b, c] = triple(node, random);
  return {a, b, c};
}

std::array<int, 3> Comparison::triple(int node, Random& random) const {
  int top = spans_.leaf[low_[node]];
  while (spans_.last[top] <= high_[node]) top = second_.parent[top];
  int from = spans_.first[top], to = spans_.last[top];
  auto inside = [&](int i) {
    return rank_[i] >= first_spans_.first[node] && rank_[i] < first_spans_.last[node];
  };
  // A random taxon among the positions [a, b) that passes the test, which some taxon does.
  auto pick = [&](int a, int b, auto test) {
    int i = a + random.below(b - a);
    while (!test(i)) i = i + 1 < b ? i + 1 : a;
    return i;
  };
  auto taxon = [&](int i) { return second_.taxon[spans_.leaf[i]]; };

  int part = top + 1;  // a node with some, but not all, of the cluster
  if (fit_[node] == kCrosses) {
    Ints before(to - from + 1);
    for (int i = from; i < to; ++i) before[i - from + 1] = before[i - from] + inside(i);
    double best = 0;
    for (int w = top + 1; w < spans_.end[top]; ++w) {
      double both = before[spans_.last[w] - from] - before[spans_.first[w] - from];
      double score = both * (before.back() - both) * (spans_.last[w] - spans_.first[w] - both);
      if (score > 0) score *= 64 + random.below(64);
      if (score > best) best = score, part = w;
    }
  } else {
    int chosen = pick(from, to, inside);
    while (spans_.last[part] <= chosen) part = spans_.end[part];
  }
  int a = spans_.first[part], b = spans_.last[part];
  auto outside = [&](int i) { return !inside(i); };
  return {taxon(pick(a, b, inside)),
          taxon(pick(from, to, [&](int i) { return inside(i) && (i < a || i >= b); })),
          taxon(fit_[node] == kCrosses ? pick(a, b, outside) : pick(from, to, outside))};
}

Tree Comparison::refinement() const {
  int n = rank_.size();
  Ints opens(n), closes(n);
  for (int v = 0; v < second_.size(); ++v)
    if (!second_.is_leaf(v)) ++opens[spans_.first[v]], ++closes[spans_.last[v] - 1];
  for (int u = 0; u < first_.size(); ++u)
    if (fit_[u] == kRefines) ++opens[low_[u]], ++closes[high_[u]];
  Tree tree;
  for (int i = 0, open = -1; i < n; ++i) {
    while (opens[i]--) open = tree.add(open, -1);
    tree.add(open, second_.taxon[spans_.leaf[i]]);
    while (closes[i]--) open = tree.parent[open];
  }
  return tree;
}

Ints find_conflict(const Tree& first, const Tree& second, bool rooted, bool agree, Ints& scratch,
                   Tree* refined) {
  if (first == second || leaf_count(first) < (rooted ? 3 : 4)) {
    if (refined) *refined = first;
    return {};
  }
  if (!rooted) {
    int root = first.taxon.back();
    Tree hung;
    Ints conflict = find_conflict(hang_from(first, root), hang_from(second, root), true, agree,
                                  scratch, refined ? &hung : nullptr);
    if (!conflict.empty())
      conflict.push_back(root);
    else if (refined)
      *refined = attach_at_root(hung, root);
    return conflict;
  }
  Comparison comparison(first, second, scratch);
  Ints taxa = comparison.conflict(agree ? Comparison::kRefines : Comparison::kCrosses);
  if (!taxa.empty()) return taxa;
  // Every cluster of the first is in the second, which must then have one that the first lacks.
  if (agree && second.size() > first.size())
    return find_conflict(second, first, true, true, scratch);
  if (refined) *refined = comparison.refinement();
  return {};
}

Checked check_same_taxa(const Forest& forest, const Mask& kept, Poll& poll) {
  if (!forest.size()) return {Tree{}, {}};
  auto on = [&](int i, const Mask& taxa) { return restrict_to(forest.trees[i], taxa); };
  Tree common = on(0, kept);
  // Unrooted trees are all hung from one taxon, so that the common tree is rerooted only once.
  int root = forest.rooted || !common.size() ? -1 : common.taxon.back();
  auto hung = [&](Tree tree) { return root < 0 ? tree : hang_from(tree, root); };
  Tree written = forest.rooted ? common : unroot(common);
  if (forest.size() == 1) return {std::move(written), {}};
  // A tree that the first one displays adds nothing to a refinement of the first.
  DisplayTest test(common, forest.n_taxa, forest.rooted, forest.agree);
  common = hung(std::move(common));
  Ints scratch(forest.n_taxa);
  int size = common.size();
  for (int i = 1; i < forest.size(); ++i) {
    poll();
    if (test.passes(forest.trees[i])) continue;
    Ints taxa = find_conflict(common, hung(on(i, kept)), true, forest.agree, scratch,
                              forest.agree ? nullptr : &common);
    if (taxa.empty()) continue;
    if (root >= 0) taxa.push_back(root);
    assert(two_trees_differ(forest, in_single_groups(taxa, range(i + 1))));
    // Each triple of a minimum refinement comes from one of the trees that it refines.
    Mask few = mask_of(taxa, forest.n_taxa);
    Tree last = on(i, few);
    for (int j = 0; j < i; ++j)
      if (!find_conflict(on(j, few), last, forest.rooted, forest.agree, scratch).empty())
        return {std::nullopt, {taxa, {j, i}}};
    throw std::logic_error("no tree shows the conflict");
  }
  if (common.size() == size) return {std::move(written), {}};
  return {root < 0 ? std::move(common) : attach_at_root(common, root), {}};
}

std::optional<std::pair<int, Ints>> check_displays(const Tree& answer, const Forest& forest,
                                                   int threads, Poll& poll) {
  Mask passed = plainly_displaying(answer, forest, threads, poll);
  if (std::ranges::count(passed, 0) == 0) return std::nullopt;
  Mask kept = taxon_mask(answer, forest.n_taxa);
  Ints scratch(forest.n_taxa), origin;
  InducedSubtrees induced(answer, forest.n_taxa);
  for (int i = 0; i < forest.size(); ++i) {
    if (passed[i]) continue;
    poll();
    Tree tree = restrict_to(forest.trees[i], kept);
    if (leaf_count(tree) < forest.conflict_size()) continue;
    Tree shown = induced.on_taxa_of(tree, origin);
    int root = forest.rooted ? -1 : shown.taxon.back();
    if (root >= 0) shown = hang_from(shown, root), tree = hang_from(tree, root);
    Ints conflict = Comparison(tree, shown, scratch).conflict(Comparison::kRefines);
    if (conflict.empty() && forest.agree && shown.size() != tree.size())
      conflict = Comparison(shown, tree, scratch).conflict(Comparison::kRefines);
    if (conflict.empty()) continue;
    if (root >= 0) conflict.push_back(root);
    return std::pair(i, conflict);
  }
  return std::nullopt;
}

}  // namespace satphylo
