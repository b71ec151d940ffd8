#include "methods/kept_set_search.h"

#include <bit>
#include <cmath>

#include "conflicts/enumerate.h"

namespace satphylo {
namespace {

constexpr int kMostCandidates = 256;
constexpr int kKnotsAtOnce = 8;

template <int kWords>
struct Set {
  std::array<std::uint64_t, kWords> words{};

  void add(int i) { words[i / 64] |= std::uint64_t{1} << i % 64; }
  void drop(int i) { words[i / 64] &= ~(std::uint64_t{1} << i % 64); }
  void operator|=(const Set& other) {
    for (int w = 0; w < kWords; ++w) words[w] |= other.words[w];
  }
  Set operator&(Set other) const {
    for (int w = 0; w < kWords; ++w) other.words[w] &= words[w];
    return other;
  }
  Set operator-(Set other) const {
    for (int w = 0; w < kWords; ++w) other.words[w] = words[w] & ~other.words[w];
    return other;
  }
  bool has(int i) const { return words[i / 64] >> i % 64 & 1; }
  explicit operator bool() const {
    std::uint64_t any = 0;
    for (auto word : words) any |= word;
    return any;
  }
  int first() const {
    int w = 0;
    while (!words[w]) ++w;
    return 64 * w + std::countr_zero(words[w]);
  }
  template <class Visit>
  void for_each(Visit visit) const {
    for (int w = 0; w < kWords; ++w)
      for (auto bits = words[w]; bits; bits &= bits - 1) visit(64 * w + std::countr_zero(bits));
  }
};

// Taxa go by their place in an order, those in the fewest conflicts first. Doll i is the problem on
// the places 0 .. i.
template <int kWords>
class Dolls {
  using Taxa = Set<kWords>;

 public:
  Dolls(Separator& separator, const Weights& weights, const Report& report, Poll& poll)
      : separator_(separator),
        report_(report),
        poll_(poll),
        rooted_(separator.forest().rooted),
        n_(weights.size()),
        place_(n_),
        best_of_(n_),
        levels_(n_ + 2, {std::vector<Taxa>(n_), Ints(n_), Weights(n_)}),
        knots_of_(n_) {
    fill_table();
    for (int taxon : taxa_) weights_.push_back(weights[taxon]);
  }

  void solve(const std::function<void(Weight)>& bound) {
    Weight later = std::accumulate(weights_.begin(), weights_.end(), Weight{0});
    Taxa earlier;
    for (int i = 0; i < n_; earlier.add(i++)) {
      enough_ = best_ + weights_[i];
      try_taxon(i, earlier, 0);
      bound((best_of_[i] = best_) + (later -= weights_[i]));
    }
  }

 private:
  struct Level {
    std::vector<Taxa> clashes;  // for each candidate, the later ones that cannot join with it
    Ints order;
    Weights reach;  // a bound on what the candidates up to each can add
  };

  // The taxa that conflict with a, b and c. A rooted table has a single c.
  Taxa& table(int a, int b, int c) { return table_[(std::size_t(c) * n_ + a) * n_ + b]; }

  void fill_table() {
    std::vector<std::array<std::uint8_t, 4>> conflicts;
    std::vector<std::int64_t> degree(n_);
    int size = rooted_ ? 3 : 4;
    auto note = [&](const std::array<int, 4>& taxa, int, int) {
      auto& stored = conflicts.emplace_back();
      for (int i = 0; i < size; ++i) ++degree[stored[i] = taxa[i]];
    };
    if (separator_.quorum)
      separator_.quorum->for_each_quartet([&](const auto& taxa) { note(taxa, 0, 0); }, poll_);
    else
      for_each_small_conflict(separator_.forest(), note, poll_);
    taxa_ = range(n_);
    std::stable_sort(taxa_.begin(), taxa_.end(),
                     [&](int a, int b) { return degree[a] < degree[b]; });
    for (int i = 0; i < n_; ++i) place_[taxa_[i]] = i;
    table_.resize(std::size_t(n_) * n_ * (rooted_ ? 1 : n_));
    for (std::size_t at = 0; at < conflicts.size(); ++at) {
      if (at % 4096 == 0) poll_();
      // Kept taxa come later in the order than candidates, and earlier kept ones later still.
      std::array<int, 4> p{0, 0, 0, n_};
      for (int i = 0; i < size; ++i) p[i] = place_[conflicts[at][i]];
      std::sort(p.begin(), p.end());
      table(p[2], p[0], p[3] % n_).add(p[1]);
    }
  }

  // Keeps `taxon` as well, with the earlier `candidates` still open.
  void try_taxon(int taxon, Taxa candidates, Weight weight) {
    if (++nodes_ % 1024 == 0) poll_();
    Level &above = levels_[kept_.size()], &level = levels_[kept_.size() + 1];
    weight += weights_[taxon];
    int count = 0;
    Weight reach = 0;
    Taxa(candidates).for_each([&](int u) {
      if (above.clashes[u].has(taxon)) return candidates.drop(u);
      level.order[count++] = u;
      level.clashes[u] = above.clashes[u];
      reach = std::min(reach + weights_[u], best_of_[u]);
    });
    if (weight + reach <= best_) return;
    for (int i = 0; i < (rooted_ ? 1 : kept_.size()); ++i) {
      const Taxa* row = &table(taxon, 0, rooted_ ? 0 : kept_[i]);
      for (int at = 0; at < count; ++at) level.clashes[level.order[at]] |= row[level.order[at]];
    }
    kept_.push_back(taxon);
    kept_set_.add(taxon);
    if (weight + colour(level, candidates, count) > best_ && apply_knots(taxon, candidates) &&
        (weight <= best_ || confirm(weight))) {
      while (count-- && best_ < enough_) {
        int u = level.order[count];
        if (weight + level.reach[u] <= best_) break;
        if (candidates.has(u)) candidates.drop(u), try_taxon(u, candidates, weight);
      }
    }
    kept_set_.drop(taxon);
    kept_.pop_back();
  }

  // Splits the candidates into classes that clash in pairs, and bounds what they can add.
  Weight colour(Level& level, Taxa uncoloured, int count) {
    while (uncoloured) {
      Weight heaviest = 0;
      for (Taxa options = uncoloured; options;) {
        int u = options.first();
        level.reach[u] = std::max<Weight>(weights_[u] - heaviest, 0);
        heaviest += level.reach[u];
        uncoloured.drop(u);
        options = options & level.clashes[u];
      }
    }
    Weight classes = 0, reach = 0;
    for (int at = 0; at < count; ++at) {
      int u = level.order[at];
      classes += level.reach[u];
      level.reach[u] = reach = std::min({classes, best_of_[u], reach + weights_[u]});
    }
    return reach;
  }

  // Conflicts among several trees are learnt as they are met. False if one is now complete.
  bool apply_knots(int taxon, Taxa& candidates) const {
    for (int index : knots_of_[taxon]) {
      const Taxa* open = nullptr;
      int n_open = 0;
      for (const Taxa& group : knots_[index])
        if (!(group & kept_set_) && (open = &group, ++n_open > 1)) break;
      if (!n_open) return false;
      if (n_open == 1) candidates = candidates - *open;
    }
    return true;
  }

  bool confirm(Weight weight) {
    for (int taxon : kept_)  // A knot may have been learnt since this taxon was kept.
      if (Taxa none; !apply_knots(taxon, none)) return false;
    Mask kept(n_);
    for (int i : kept_) kept[taxa_[i]] = 1;
    auto learn = [&](Conflict&& conflict) {
      auto& knot = knots_.emplace_back(conflict.groups.size());
      for (int g = 0; g < knot.size(); ++g)
        for (int taxon : conflict.groups[g]) {
          knot[g].add(place_[taxon]);
          knots_of_[place_[taxon]].push_back(knots_.size() - 1);
        }
    };
    auto tree = separator_.scan(kept, kKnotsAtOnce, learn, poll_);
    if (tree) best_ = weight, report_(*tree);
    return tree.has_value();
  }

  Separator& separator_;
  const Report& report_;
  Poll& poll_;
  bool rooted_;
  int n_;
  Ints taxa_, place_, kept_;
  Weights weights_, best_of_;
  Weight best_ = 0, enough_ = 0;
  std::vector<Taxa> table_;
  std::vector<Level> levels_;
  Taxa kept_set_;
  std::vector<std::vector<Taxa>> knots_;
  std::vector<Ints> knots_of_;
  std::int64_t nodes_ = 0;
};

}  // namespace

double kept_sets_bytes(const Forest& forest) {
  double n = forest.n_taxa;
  if (n > kMostCandidates) return INFINITY;
  // The table, then eight bytes for each tuple while it is filled.
  return n * n * (forest.rooted ? 1 : n) * ((n > 128 ? 32 : 16) + n * (forest.rooted ? 2 : 0.5));
}

void grow_kept_sets(Separator& separator, const Weights& weights, const Report& report,
                    const std::function<void(Weight)>& bound, Poll& poll) {
  if (weights.size() > kMostCandidates) throw Declined("it takes at most 256 taxa");
  if (weights.size() > 128)
    Dolls<4>(separator, weights, report, poll).solve(bound);
  else
    Dolls<2>(separator, weights, report, poll).solve(bound);
}

}  // namespace satphylo
