#include "supertree_dp/clade_search.h"

#include "supertree_dp/clade_table.h"

namespace satphylo {
namespace {

constexpr int kSmallestPart = 6;  // taxa

// Two hashes, each a sum over the clusters of every tree, so that the order of children does not
// count. Unrooted trees are hashed by their splits.
std::array<std::uint64_t, 2> fingerprint(const Forest& forest, const Ints& names, int n_parted) {
  std::array<std::uint64_t, 2> print{};
  std::vector<std::uint64_t> below;
  for (std::uint64_t half : {0, 1}) {
    auto key = [&](int taxon) { return taxon < n_parted ? mix(2 * names[taxon] + half + 1) : 1; };
    for (int taxon = 0; taxon < n_parted; ++taxon) print[half] += key(taxon);
    for (const Tree& tree : forest.trees) {
      below.assign(tree.size(), 0);
      for (int v = tree.size() - 1; v > 0; --v)
        below[tree.parent[v]] += below[v] += tree.is_leaf(v) ? key(tree.taxon[v]) : 0;
      std::uint64_t sum = 0;
      for (int v = 1; v < tree.size(); ++v)
        sum += mix(forest.rooted ? below[v] : std::min(below[v], below[0] - below[v]) + below[0]);
      print[half] += mix(sum);
    }
  }
  return print;
}

}  // namespace

class CladeSearch::RootSolver {
 public:
  RootSolver(CladeSearch& search, const RootTask& task, Poll& poll)
      : search_(search),
        task_(task),
        poll_(poll),
        guide_(restrict_to(search.guide_, mask_of(task.taxa, search.forest_.n_taxa))),
        spans_(guide_),
        taxa_(leaf_taxa(guide_)),
        caps_(guide_.size()),
        forests_(guide_.size()),
        own_(task.root < 0 ? 0 : search.weights_[task.root]) {
    for (int v = guide_.size() - 1; v >= 0; --v) {
      if (guide_.is_leaf(v)) caps_[v] = search.weights_[guide_.taxon[v]];
      if (v) caps_[guide_.parent[v]] += caps_[v];
    }
  }

  BoundAndTree solve() {
    Ints parts;
    for (int v = 0; v < guide_.size(); ++v)
      if (!v || size(v) >= kSmallestPart) parts.push_back(v), cut_out(v);
    std::ranges::stable_sort(parts, [&](int a, int b) { return size(a) < size(b); });
    for (int v : parts)
      if (own_ + caps_[0] > task_.floor) solve_part(v);
    found_.upper = own_ + caps_[0];
    assert(search_.beam_ || found_.upper >= weight_of(leaf_taxa(found_.tree), search_.weights_));
    return std::move(found_);
  }

 private:
  int size(int v) const { return spans_.last[v] - spans_.first[v]; }

  // The part's taxa, and then the root if it is one.
  Ints taxa_of(int v) const {
    Ints taxa(taxa_.begin() + spans_.first[v], taxa_.begin() + spans_.last[v]);
    if (task_.root >= 0) taxa.push_back(task_.root);
    return taxa;
  }

  void cut_out(int v) {
    poll_();
    int above = guide_.parent[v];
    Ints taxa = taxa_of(v);
    if (v) std::iota(taxa.begin(), taxa.end(), spans_.first[v] - spans_.first[above]);
    if (v && task_.root >= 0) taxa.back() = size(above);
    Forest& forest = forests_[v] = renumber(v ? forests_[above] : search_.forest_, taxa);
    std::erase_if(forest.trees, [&](auto& t) { return leaf_count(t) < forest.conflict_size(); });
    for (const Tree& tree : forest.trees) spent_ += 3 * tree.size();
  }

  void lower_cap(int v, Weight cap) {
    for (Weight gain = std::max<Weight>(caps_[v] - cap, 0); v >= 0; v = guide_.parent[v])
      caps_[v] -= gain;
  }

  void solve_part(int v) {
    if (2 * CladeTable::bytes(forests_[v]) > task_.memory) return;
    Ints taxa = taxa_of(v);
    Fingerprint print = fingerprint(forests_[v], taxa, size(v));
    Known known;
    if (std::lock_guard hold(search_.lock_); search_.known_.contains(print))
      known = search_.known_[print];
    // The part with all the taxa is solved even if its optimum is known, since its tree is needed.
    if (!v) known.least = 0;
    if (known.most >= 0) lower_cap(v, known.most);
    Weight enough = caps_[v] - (own_ + caps_[0] - task_.floor);
    std::int64_t effort = (task_.effort - spent_) / (v ? 2 : 1);
    if (caps_[v] <= std::max(enough, known.least) || effort <= 2 * known.wasted_effort) return;
    fill_tables(v, taxa, enough, effort, known);
    // A part's cap only falls, and never below an answer within the part.
    assert(known.most < 0 || caps_[v] <= known.most);
    assert(search_.beam_ || caps_[v] >= known.least);
    known.most = caps_[v];
    std::lock_guard hold(search_.lock_);
    search_.known_[print] = known;
  }

  // Fills the table with ever lower floors. A high floor keeps it small, and becomes the part's new
  // cap if no clade beats it.
  void fill_tables(int v, const Ints& taxa, Weight enough, std::int64_t effort, Known& known) {
    Weights weights;
    Tree guide;
    for (int u = v; u < spans_.end[v]; ++u) {
      guide.add(u == v ? -1 : guide_.parent[u] - v, guide_.is_leaf(u) ? weights.size() : -1);
      if (guide_.is_leaf(u)) weights.push_back(search_.weights_[guide_.taxon[u]]);
    }
    NestedCaps caps(guide, {caps_.begin() + v, caps_.begin() + spans_.end[v]}, weights);
    CladeTable table(forests_[v], weights, caps, search_.beam_, poll_);
    Weight unit = sum_of(weights) / weights.size();
    std::int64_t last_cost = 0;
    for (Weight step = 2 * unit; caps_[v] > std::max(enough, known.least);) {
      Weight floor = std::max({caps_[v] - step, enough, known.least});
      std::int64_t before = table.spent;
      bool has_ended = table.solve(floor, effort - before, task_.memory / 2);
      known.least = std::max(known.least, table.best_weight());
      known.wasted_effort = has_ended ? 0 : effort;
      if (!has_ended) break;
      lower_cap(v, std::max(floor, table.best_weight()));
      // Each table should cost about twice the last.
      std::int64_t cost = table.spent - before;
      if (last_cost && cost > 2.5 * last_cost) step = std::max(step / 2, unit);
      if (cost < 1.5 * last_cost) step += (step + 1) / 2;
      last_cost = cost;
    }
    spent_ += table.spent;
    if (table.best_weight() <= best_) return;
    best_ = table.best_weight();
    found_.tree = relabel(table.best_tree(), taxa);
    if (task_.root >= 0) found_.tree = unroot(attach_at_root(found_.tree, task_.root));
  }

  CladeSearch& search_;
  const RootTask& task_;
  Poll& poll_;
  Tree guide_;
  Spans spans_;
  Ints taxa_;
  Weights caps_;
  std::vector<Forest> forests_;
  Weight own_, best_ = 0;
  std::int64_t spent_ = 0;
  BoundAndTree found_;
};

BoundAndTree CladeSearch::solve(const RootTask& task, Poll& poll) {
  if (task.taxa.empty()) return {task.root < 0 ? 0 : weights_[task.root], {}};
  return RootSolver(*this, task, poll).solve();
}

}  // namespace satphylo
