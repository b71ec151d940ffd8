#include "heuristics/regrafting.h"

#include "mast_dp/pair_mast.h"
#include "parallel.h"

namespace satphylo {
namespace {

// No perturbation leaves the basin of an answer, so restarts gain more than a long walk does. On
// legumes-2228, the best of ten builds ends near 1,563 taxa, and a single one often below 1,550.
constexpr int kBuilds = 10;
constexpr int kFewestNear = 4, kMostNear = 200;  // taxa of one tree to perturb
constexpr double kChanceOfRuin = 0.7, kChanceOfShift = 0.1;
constexpr double kTemperature = 0.3;  // of a typical weight
constexpr double kNoise = 0.1;        // of a taxon's weight
constexpr int kFewToRoot = 30;        // taxa

std::vector<Tree> as_sources(const Forest& forest) {
  std::vector<Tree> trees;
  for (const Tree& tree : forest.trees)
    if (leaf_count(tree) >= forest.conflict_size())
      trees.push_back(centred(with_root_as_taxon(tree, forest)));
  return trees;
}

}  // namespace

class Regrafting::Walk {
 public:
  Walk(const Regrafting& owner, int index) : owner_(owner), random_(mix(owner.seed_) + index) {}

  // Returns the weight of the new answer. The walk stays valid if a step is stopped midway.
  Weight step(Poll& poll) {
    bool is_building = n_builds_ < kBuilds;
    tree_ = is_building ? empty_ : accepted_;
    if (is_building)
      build(poll);
    else if (accepted_weight_ < owner_.total_)
      perturb_and_repair(poll);
    Weight weight = 0;
    int n_removed = 0;
    for (int taxon = 0; taxon < owner_.n_taxa_; ++taxon)
      if (tree_.holds(taxon))
        weight += owner_.weights_[taxon];
      else
        ++n_removed;
    double temperature = is_building ? 0 : kTemperature * owner_.typical_;
    if (weight >= accepted_weight_ + temperature * std::log(1 - chance()))
      accepted_ = tree_, accepted_weight_ = weight;
    n_builds_ += is_building;
    if (weight > record_) record_ = weight, n_without_gain_ = 0;
    if (!is_building && 2 * ++n_without_gain_ > n_removed)
      n_builds_ = 0, record_ = accepted_weight_ = -1;
    return weight;
  }

  Tree answer() const {
    Tree tree = unroot(tree_.restricted(Mask(sources_.leaves.size(), 1)));
    return owner_.rooted_ ? hang_from(tree, owner_.n_taxa_) : tree;
  }

 private:
  double chance() { return random_.fraction(); }

  // One move, on tree `index` and those of `taxa` that are removed. `lean` is how much a taxon's
  // favour adds to its weight.
  void move(int index, const Ints& taxa, double lean, Poll& poll) {
    poll();
    const Tree& source = sources_.trees[index];
    Ints held = leaf_taxa(source), grafted;
    std::erase_if(held, [&](int taxon) { return !tree_.holds(taxon); });
    for (int taxon : taxa)
      if (!tree_.holds(taxon) && tree_.graft(taxon, index, random_)) grafted.push_back(taxon);
    if (grafted.empty()) return;
    // Rooted at a taxon that stays, the DP is several times quicker.
    int root = owner_.rooted_ ? owner_.n_taxa_ : -1;
    if (root < 0 && held.size() >= kFewToRoot) root = held[random_.below(held.size())];
    for (int taxon : grafted) tree_.tell(index, taxon), held.push_back(taxon);
    Mask involved = mask_of(held, sources_.leaves.size());
    Tree one = unroot(tree_.restricted(involved)), other = unroot(restrict_to(source, involved));
    if (root >= 0) one = hang_from(one, root), other = hang_from(other, root), involved[root] = 0;
    Weights noisy(owner_.n_taxa_, 1);
    double scale = 0x1p30 / owner_.total_;
    for (int taxon : held)
      if (taxon != root)
        noisy[taxon] +=
            scale * owner_.weights_[taxon] * (1 + kNoise * chance() + lean * owner_.favour_[taxon]);
    for (int taxon : mast_of_pair(one, other, root >= 0, noisy, INFINITY, poll))
      involved[taxon] = 0;
    for (int taxon : held)
      if (involved[taxon]) tree_.prune(taxon);
  }

  // One move for each tree that holds some of the taxa.
  void sweep(const Ints& taxa, double lean, Poll& poll) {
    std::vector<std::pair<double, int>> order;
    for (int taxon : taxa) {
      double worth = owner_.weights_[taxon] * (chance() + 2 * owner_.favour_[taxon]);
      order.emplace_back(-worth, taxon);
    }
    std::ranges::sort(order);
    std::vector<Ints> taxa_of(sources_.trees.size());
    Ints trees;
    for (auto [_, taxon] : order)
      for (auto leaf : sources_.leaves[taxon]) {
        if (taxa_of[leaf.tree].empty()) trees.push_back(leaf.tree);
        taxa_of[leaf.tree].push_back(taxon);
      }
    random_.shuffle(trees);
    for (int tree : trees) move(tree, taxa_of[tree], lean, poll);
  }

  void build(Poll& poll) {
    for (int taxon = 0; taxon < sources_.leaves.size(); ++taxon)
      if (taxon == owner_.n_taxa_ || sources_.leaves[taxon].empty())
        tree_.graft(taxon, -1, random_);
    for (double lean : {1.0, 1.0, 0.1, 0.0}) sweep(range(owner_.n_taxa_), lean, poll);
  }

  int pick_removed() {
    for (;;) {
      int taxon = random_.below(owner_.n_taxa_);
      if (!tree_.holds(taxon) && chance() < owner_.favour_[taxon] + 0.05) return taxon;
    }
  }

  // In each tree that holds the taxon, its smallest clade of about `size` taxa or more.
  Ints taxa_near(int taxon, int size) const {
    Mask near(sources_.leaves.size());
    for (auto [index, top] : sources_.leaves[taxon]) {
      const Tree& tree = sources_.trees[index];
      const Ints& end = sources_.ends[index];
      while (top && end[top] - top < size) top = tree.parent[top];
      for (int v = top; v < end[top]; ++v)
        if (tree.is_leaf(v)) near[tree.taxon[v]] = 1;
    }
    near.resize(owner_.n_taxa_);
    return members(near);
  }

  // Removes or moves some taxa near a removed one, and then repairs the answer. Taxa in three or
  // more trees are the likeliest to go, since no single move can see what they block.
  void perturb_and_repair(Poll& poll) {
    int taxon = pick_removed();
    Ints near = taxa_near(taxon, kFewestNear * std::pow(kMostNear / kFewestNear, chance())), spared;
    double ruin = chance() < kChanceOfRuin ? chance() : 0;
    for (int other : near) {
      double risk = (sources_.leaves[other].size() > 2 ? 3 : 1) * (1 - 0.7 * owner_.favour_[other]);
      if (tree_.holds(other) && chance() < ruin * risk) {
        tree_.prune(other);
        continue;
      }
      if (tree_.holds(other) && chance() < kChanceOfShift)
        tree_.prune(other), tree_.graft(other, -1, random_);
      spared.push_back(other);
    }
    tree_.graft(taxon, -1, random_);
    if (ruin) sweep(spared, 1, poll);
    sweep(near, 0.1, poll);
    if (ruin) sweep(near, 0, poll);
  }

  const Regrafting& owner_;
  const GraftSources& sources_ = owner_.sources_;
  GraftedTree empty_{sources_}, tree_ = empty_, accepted_ = empty_;
  Random random_;
  Weight accepted_weight_ = -1, record_ = -1;  // since it last started over
  int n_builds_ = 0, n_without_gain_ = 0;
};

Regrafting::Regrafting(const Forest& forest, const Weights& weights, std::uint64_t seed)
    : n_taxa_(forest.n_taxa),
      rooted_(forest.rooted),
      weights_(weights),
      sources_(as_sources(forest), n_taxa_ + rooted_),
      seed_(seed) {}

Regrafting::~Regrafting() = default;

void Regrafting::search(Weight floor, int n_steps, int threads,
                        const std::function<void(const Tree&)>& report, Poll& poll) {
  while (walks_.size() < threads) walks_.emplace_back(*this, walks_.size());
  std::atomic<int> next = 0;
  std::mutex lock;
  on_threads(threads, poll, [&] {
    Walk& walk = walks_[next++];
    for (int step = 0; step < n_steps; ++step) {
      poll();
      Weight weight = walk.step(poll);
      if (std::lock_guard hold(lock); weight > floor) floor = weight, report(walk.answer());
    }
  });
}

}  // namespace satphylo
