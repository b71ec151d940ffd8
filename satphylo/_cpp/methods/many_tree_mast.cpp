// The table is filled for a few of the trees, which gives an upper bound. Trees that its answer
// violates are added until there is none, or the bound is beaten.
#include "methods/many_tree_mast.h"

#include <bit>

#include "checkers/pair.h"
#include "parallel.h"
#include "trees/set_intersection.h"

namespace satphylo {
namespace {

constexpr int kBatch = 8;      // rootings that start from the same knowledge
constexpr int kViolators = 4;  // trees added in one round

bool has_fans(const Forest& forest) {
  return std::none_of(forest.trees.begin(), forest.trees.end(),
                      [&](const Tree& tree) { return is_binary(tree, forest.rooted); });
}

template <class Visit>
void for_each_bit(const Word* set, int from, int to, Visit visit) {
  for (int w = from / 64; w <= (to - 1) / 64; ++w)
    for (Word bits = set[w]; bits; bits &= bits - 1) visit(64 * w + std::countr_zero(bits));
}

// The rooted problem. Taxa are numbered by their place in the first tree.
class Table {
 public:
  Table(const Weights& weights, bool fans, Poll& poll)
      : weights_(weights), fans_(fans), poll_(poll), place_(weights.size()) {}

  void start(Tree first) {
    first_ = std::move(first);
    spans_.emplace(first_);
    taxa_ = leaf_taxa(first_);
    n_ = taxa_.size();
    words_ = (n_ + 63) / 64;
    for (int i = 0; i < n_; ++i) place_[taxa_[i]] = i;
    for (auto* table : {&beside_, &apart_}) {
      table->clear();
      if (table == &apart_ && !fans_) continue;
      table->reserve(n_ * n_ * words_);
      for (std::size_t a = 1; a <= n_; ++a) poll_(), table->resize(a * n_ * words_, ~Word{0});
    }
    side_.resize(n_ * n_);
    best_.resize(n_ * n_);
    add(first_);
  }

  void add(const Tree& tree) {
    Spans spans(tree);
    Ints order;
    std::vector<Word> clusters(std::size_t(tree.size()) * words_), others(words_);
    for (int leaf : spans.leaf) {
      int a = order.emplace_back(place_[tree.taxon[leaf]]);
      clusters[leaf * words_ + a / 64] = Word{1} << a % 64;
    }
    for (int v = tree.size() - 1; v > 0; --v)
      for (int w = 0; w < words_; ++w)
        clusters[tree.parent[v] * words_ + w] |= clusters[v * words_ + w];
    for (int v = 1; v < tree.size(); ++v) {
      if (n_ > 500 || v == 1) poll_();
      int above = tree.parent[v];
      auto narrow = [&](std::vector<Word>& table, const Word* set) {
        for (auto [from, to] : {std::pair(spans.first[above], spans.first[v]),
                                std::pair(spans.last[v], spans.last[above])})
          if (from < to)
            intersect_block(table.data(), n_, words_, &order[spans.first[v]],
                            spans.last[v] - spans.first[v], &order[from], to - from, set);
      };
      narrow(beside_, &clusters[v * words_]);
      if (!fans_) continue;
      for (int w = 0; w < words_; ++w)
        others[w] = clusters[above * words_ + w] & ~clusters[v * words_ + w];
      narrow(apart_, others.data());
    }
  }

  // The best weight for the trees added so far.
  Weight solve() {
    const Spans& spans = *spans_;
    Weight most = 0;
    for (std::size_t a = 0; a < n_; ++a)
      if ((best_[a * n_ + a] = weights_[taxa_[a]]) > most) most = weights_[taxa_[a]], top_ = {a, a};
    for (int u = first_.size() - 1; u >= 0; --u) {
      int from = spans.first[u], to = spans.last[u];
      for (int c = u + 1; c < spans.end[u]; c = spans.end[c])
        for (int a = spans.first[c]; a < spans.last[c]; ++a) {
          if (n_ > 200) poll_();
          const Weight* row = &best_[a * n_];
          for (int b = from; b < to; ++b) {
            if (b == spans.first[c] && (b = spans.last[c]) == to) break;
            Weight side = 0;
            for_each_bit(beside(a, b), spans.first[c], spans.last[c],
                         [&](int x) { side = std::max(side, row[x]); });
            side_[a * n_ + b] = side;
          }
        }
      for (int c = u + 1; c < spans.end[u]; c = spans.end[c])
        for (int a = spans.first[c]; a < spans.last[c]; ++a)
          for (int b = spans.last[c]; b < to; ++b) {
            Weight total = side_[a * n_ + b] + side_[b * n_ + a];
            if (fans_) total += best_fan(a, b, u).first;
            best_[a * n_ + b] = best_[b * n_ + a] = total;
            if (total > most) most = total, top_ = {a, b};
          }
    }
    return most;
  }

  Ints trace() {
    Ints kept;
    Ancestors ancestors(first_);
    for (std::vector todo{top_}; !todo.empty();) {
      auto [a, b] = todo.back();
      todo.pop_back();
      if (a == b) {
        kept.push_back(taxa_[a]);
        continue;
      }
      Ints branches;
      if (fans_) branches = best_fan(a, b, ancestors.lca(spans_->leaf[a], spans_->leaf[b])).second;
      branches.insert(branches.end(), {a, b});
      for (int c : branches) {
        int other = c == a ? b : a, partner = c;
        for_each_bit(beside(c, other), 0, n_, [&](int x) {
          if (best_[c * n_ + x] > best_[c * n_ + partner]) partner = x;
        });
        todo.emplace_back(c, partner);
      }
    }
    return kept;
  }

 private:
  // The taxa that every tree puts with a, apart from b.
  const Word* beside(int a, int b) const { return &beside_[(a * n_ + b) * words_]; }
  // Whether a, b and c are a fan in every tree.
  bool is_fan(int a, int b, int c) const {
    return (apart_[(a * n_ + b) * words_ + c / 64] & apart_[(b * n_ + a) * words_ + c / 64]) >>
               c % 64 &
           1;
  }

  // The heaviest further branches at node u, where a and b meet.
  std::pair<Weight, Ints> best_fan(int a, int b, int u) {
    Ints options, chosen;
    child_of_.resize(n_);
    for (int c = u + 1; c < spans_->end[u]; c = spans_->end[c]) {
      int first = spans_->first[c], last = spans_->last[c];
      if ((first <= a && a < last) || (first <= b && b < last)) continue;
      for (int x = first; x < last; ++x)
        if (is_fan(a, b, x)) options.push_back(x), child_of_[x] = c;
    }
    std::pair<Weight, Ints> best;
    grow_clique(a, options, chosen, 0, best);
    return best;
  }

  // Recurses once for each branch of the fan, which the size of the table keeps to thousands.
  void grow_clique(int a, const Ints& options, Ints& chosen, Weight weight,
                   std::pair<Weight, Ints>& best) {
    if (weight > best.first) best = {weight, chosen};
    if (options.empty()) return;
    poll_();
    // At most one option comes from each child of the first tree.
    Weights reach(options.size());
    Weight closed = 0, open = 0;
    for (int i = 0; i < options.size(); ++i) {
      if (i && child_of_[options[i]] != child_of_[options[i - 1]]) closed += std::exchange(open, 0);
      open = std::max(open, side_[options[i] * n_ + a]);
      reach[i] = closed + open;
    }
    for (int i = options.size() - 1; i >= 0 && weight + reach[i] > best.first; --i) {
      Ints rest;
      for (int j = 0; j < i; ++j)
        if (is_fan(a, options[i], options[j])) rest.push_back(options[j]);
      chosen.push_back(options[i]);
      grow_clique(a, rest, chosen, weight + side_[options[i] * n_ + a], best);
      chosen.pop_back();
    }
  }

  const Weights& weights_;
  bool fans_;
  Poll& poll_;
  Tree first_;
  std::optional<Spans> spans_;
  Ints place_, taxa_, child_of_;
  std::size_t n_ = 0;
  int words_ = 0;
  std::vector<Word> beside_, apart_;
  // side_[a][b]: the best set that holds a, within beside(a, b).
  // best_[a][b]: the best set that holds a and b, with its root where they meet.
  Weights side_, best_;
  std::pair<int, int> top_;
};

struct Outcome {
  Ints kept;   // empty unless it beats the floor
  Ints added;  // trees that were needed
};

// The best set among `alive` that holds `root`, or the rooted problem if `root` is -1.
Outcome solve_rooting(const Forest& forest, const Weights& weights, const Mask& alive, int root,
                      const Ints& active, Weight floor, Table& table, Poll& poll,
                      const std::function<void(Weight)>& bound) {
  auto shaped = [&](int i, const Mask& taxa) {
    Tree tree = restrict_to(forest.trees[i], taxa);
    return root < 0 ? tree : hang_from(tree, root);
  };
  table.start(shaped(active[0], alive));
  for (int at = 1; at < active.size(); ++at) table.add(shaped(active[at], alive));
  Outcome outcome;
  Ints order = range(forest.size()), scratch(forest.n_taxa);
  Random random(root);
  for (;;) {
    Weight most = table.solve() + (root < 0 ? 0 : weights[root]);
    if (root < 0) bound(most);
    if (most <= floor) return outcome;
    Ints kept = table.trace();
    if (root >= 0) kept.push_back(root);
    Mask taxa = mask_of(kept, forest.n_taxa);
    Tree answer = shaped(active[0], taxa);
    int violators = 0;
    random.shuffle(order);
    for (int at = 0; at < order.size() && violators < kViolators; ++at) {
      poll();
      if (find_conflict(answer, shaped(order[at], taxa), true, true, scratch).empty()) continue;
      table.add(shaped(order[at], alive));
      outcome.added.push_back(order[at]);
      ++violators;
    }
    if (violators) continue;
    outcome.kept = kept;
    return outcome;
  }
}

}  // namespace

double many_trees_bytes(const Forest& forest) {
  double n = forest.size() ? leaf_count(forest.trees[0]) : 0;
  return n * n * (16 + (has_fans(forest) ? 2 : 1) * (n / 8 + 8));
}

void mast_of_many(const Forest& forest, const Weights& weights, Weight floor, int threads,
                  const std::function<void(const Ints&)>& report,
                  const std::function<void(Weight)>& bound, Poll& poll) {
  bool fans = has_fans(forest);
  // With a binary tree among the active ones, no fan can agree.
  int first = 0;
  while (!fans && !is_binary(forest.trees[first], forest.rooted)) ++first;
  Ints active{first}, roots = leaf_taxa(forest.trees[0]);
  for (int i = 0; i < std::min(forest.size(), kViolators); ++i)
    if (i != first) active.push_back(i);
  Mask alive = mask_of(roots, forest.n_taxa);
  if (forest.rooted) {
    Table table(weights, fans, poll);
    Outcome outcome = solve_rooting(forest, weights, alive, -1, active, floor, table, poll, bound);
    if (!outcome.kept.empty()) report(outcome.kept);
    return;
  }

  Random(0).shuffle(roots);
  std::stable_sort(roots.begin(), roots.end(),
                   [&](int a, int b) { return weights[a] > weights[b]; });
  Weight left = weight_of(roots, weights);
  std::vector<std::unique_ptr<Table>> tables;
  for (int i = 0; i < std::min(threads, kBatch); ++i)
    tables.push_back(std::make_unique<Table>(weights, fans, poll));
  for (int done = 0; done + 1 < roots.size() && left > floor;) {
    int count = std::min<int>(done ? kBatch : 1, roots.size() - 1 - done);
    std::vector<Outcome> outcomes(count);
    std::atomic<int> next = 0, next_table = 0;
    on_threads(roots.size() > 40 ? std::min(threads, count) : 1, poll, [&] {
      Table& table = *tables[next_table++];
      for (int job; (job = next++) < count;) {
        // Earlier roots are gone: any set that holds one was found in that root's turn.
        Mask rest = alive;
        for (int i = 0; i < job; ++i) rest[roots[done + i]] = 0;
        if (weight_of(members(rest), weights) > floor)
          outcomes[job] = solve_rooting(forest, weights, rest, roots[done + job], active, floor,
                                        table, poll, bound);
      }
    });
    for (const Outcome& outcome : outcomes) {
      if (Weight weight = weight_of(outcome.kept, weights); !outcome.kept.empty() && weight > floor)
        floor = weight, report(outcome.kept);
      for (int tree : outcome.added)
        if (std::find(active.begin(), active.end(), tree) == active.end()) active.push_back(tree);
      alive[roots[done]] = 0;
      left -= weights[roots[done++]];
    }
    bound(std::max(floor, left));
  }
  bound(floor);
}

}  // namespace satphylo
