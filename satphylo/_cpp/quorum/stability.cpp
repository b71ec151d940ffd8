// The backbone starts as a typical input tree. Taxa whose place in it misses the quorum leave, and
// those whose best edge has it join there, until little changes.
#include "quorum/stability.h"

#include "quorum/attachments.h"

namespace satphylo {
namespace {

constexpr int kSample = 100, kLeastHolders = 30;  // trees that shape the backbone; for each taxon
constexpr int kCandidates = 5, kTrialTrees = 15;  // for the first backbone
constexpr int kLargestParty = 5;                  // taxa that may wander as one clade
constexpr int kShifts = 3;                        // in which the parties are judged
constexpr int kMostRounds = 4, kMostIntakes = 30;

class Shaper {
 public:
  Shaper(const Forest& forest, double quorum, int threads, Poll& poll)
      : n_taxa_(forest.n_taxa),
        quorum_(quorum),
        threads_(threads),
        poll_(poll),
        trees_(with_root_as_taxon(forest)) {}

  Stability run() {
    std::erase_if(trees_, [](const Tree& tree) { return leaf_count(tree) < 4; });
    if (trees_.empty()) return Stability(n_taxa_);
    draw_sample();
    choose_start();
    take_in();
    // That tree's rogues blur the places of their neighbours, so the worst go first.
    send_out(quorum_ / 2, 1);
    for (int round = 0; round < kMostRounds; ++round) {
      Mask before = held();
      send_out(quorum_, std::clamp(leaf_count(backbone_) / 8, 1, kLargestParty));
      take_in();
      if (held() == before) break;
    }
    Election all{trees_, held(), Mask(n_taxa_, 1), threads_};
    all.wanted.push_back(0);
    std::vector<Ballot> ballots = cast_ballots(backbone_, all, poll_);
    Ints homes;
    for (Ballot& ballot : ballots) homes.push_back(std::max(ballot.best().first, 1));
    Weights distances = sum_distances(backbone_, all, homes, poll_);
    Stability found;
    for (int taxon = 0; taxon < n_taxa_; ++taxon)
      found.emplace_back(distances[taxon], ballots[taxon].best().second, ballots[taxon].n_trees);
    return found;
  }

 private:
  Mask held() const { return mask_of(leaf_taxa(backbone_), n_taxa_ + 1); }

  std::vector<Ballot> cast(const Mask& guides, Mask wanted, const std::vector<Tree>& trees) {
    wanted[n_taxa_] = 0;
    return cast_ballots(backbone_, {trees, guides, wanted, threads_}, poll_);
  }

  static double share(Ballot& ballot) { return double(ballot.best().second) / ballot.n_trees; }

  // Some of the trees, and as many more as it takes for rare taxa to be heard.
  void draw_sample() {
    Ints order = range(trees_.size()), n_holders(n_taxa_ + 1);
    Random(0).shuffle(order);
    for (int i : order) {
      Ints taxa = leaf_taxa(trees_[i]);
      auto is_rare = [&](int taxon) { return n_holders[taxon] < kLeastHolders; };
      if (sample_.size() >= kSample && std::ranges::none_of(taxa, is_rare)) continue;
      for (int taxon : taxa) ++n_holders[taxon];
      sample_.push_back(trees_[i]);
    }
  }

  // Of the best resolved and largest trees, the one on which the taxa find their places best.
  void choose_start() {
    Ints order = range(sample_.size());
    std::ranges::stable_sort(order, std::greater(), [&](int i) { return sample_[i].size(); });
    order.resize(std::min<int>(order.size(), kCandidates));
    std::vector trial(sample_.end() - std::min<int>(sample_.size(), kTrialTrees), sample_.end());
    Tree best;
    double most = -1;
    for (int i : order) {
      backbone_ = unroot(resolved(sample_[i]));
      double sum = 0;
      for (Ballot& ballot : cast(held(), held(), trial)) sum += ballot.best().second;
      if (sum > most) most = sum, best = backbone_;
    }
    backbone_ = std::move(best);
  }

  // Each small clade is judged without its own taxa as guides, so that they cannot vouch for each
  // other. At most a quarter of the taxa leave at once, the least stable first.
  void send_out(double quorum, int largest_party) {
    int n_shifts = largest_party > 1 ? kShifts : 1, n_parties = 0;
    Tree centre = centred(backbone_);
    Spans spans(centre);
    std::vector<Mask> shifts(n_shifts, Mask(n_taxa_ + 1));
    for (int v = 0; v < centre.size(); ++v) {
      if (spans.last[v] - spans.first[v] > largest_party) continue;
      for (int at = spans.first[v]; at < spans.last[v]; ++at)
        shifts[n_parties % n_shifts][centre.taxon[spans.leaf[at]]] = 1;
      ++n_parties, v = spans.end[v] - 1;
    }
    std::vector<std::pair<double, int>> failing;
    for (Mask& judged : shifts) {
      judged[n_taxa_] = 0;
      Mask guides = held();
      for (int taxon : members(judged)) guides[taxon] = n_shifts == 1;
      std::vector<Ballot> ballots = cast(guides, judged, sample_);
      for (int v = 0; v < backbone_.size(); ++v) {
        int taxon = backbone_.taxon[v];
        if (taxon < 0 || !ballots[taxon].n_trees) continue;
        double own = double(ballots[taxon].n_allowing(v)) / ballots[taxon].n_trees;
        if (own < quorum) failing.emplace_back(own, taxon);
      }
    }
    std::ranges::sort(failing);
    int size = leaf_count(backbone_);
    failing.resize(std::min<int>(failing.size(), size < 4 ? 0 : size / 4));
    Mask staying = held();
    for (auto [_, taxon] : failing) staying[taxon] = 0;
    backbone_ = unroot(restrict_to(backbone_, staying));
  }

  // Each edge takes one taxon at a time, since two would not know how they stand to each other.
  void take_in() {
    for (int intake = 0; intake < kMostIntakes; ++intake) {
      Mask guides = held(), others = guides;
      for (auto& is_other : others) is_other = !is_other;
      std::vector<Ballot> ballots = cast(guides, others, sample_);
      std::vector<std::pair<double, int>> claims(backbone_.size(), {0, -1});
      for (int taxon : members(others))
        if (Ballot& ballot = ballots[taxon]; ballot.n_trees && share(ballot) >= quorum_) {
          auto& claim = claims[ballot.best().first];
          claim = std::max(claim, {share(ballot), taxon});
        }
      Tree links = backbone_;
      for (int v = 0; v < claims.size(); ++v)
        if (int taxon = claims[v].second; taxon >= 0) {
          int joint = links.add(backbone_.parent[v], -1);
          links.parent[v] = joint;
          links.add(joint, taxon);
        }
      if (links.size() == backbone_.size()) return;
      backbone_ = from_parents(links.parent, links.taxon);
    }
  }

  int n_taxa_;
  double quorum_;
  int threads_;
  Poll& poll_;
  std::vector<Tree> trees_, sample_;
  Tree backbone_;
};

}  // namespace

Stability find_stability(const Forest& forest, double quorum, int threads, Poll& poll) {
  return Shaper(forest, quorum, threads, poll).run();
}

}  // namespace satphylo
