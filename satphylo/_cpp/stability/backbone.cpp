// The backbone starts as an input tree. Taxa whose place in it misses the quorum leave, and those
// whose best edge has it join there, until little changes.
#include "stability/backbone.h"

namespace satphylo {
namespace {

constexpr int kSample = 100, kLeastHolders = 30;  // trees that shape the backbone; for each taxon
constexpr double kSampleUnits = 0x1p30;           // in the weight of all the trees
constexpr int kLargestParty = 5;                  // taxa that may wander as one clade
constexpr int kShifts = 3;                        // in which the parties are judged
constexpr int kMostRounds = 8, kMostIntakes = 30;

// Each polytomy keeps only its two largest arms. To resolve it would be to invent branches, by
// which the other trees would then be judged.
Tree without_polytomies(const Tree& tree) {
  Tree links = centred(tree);
  Ints end = subtree_ends(links), size(links.size(), 1);
  Mask is_cut(links.size());
  for (int v = links.size() - 1; v >= 0; --v) {
    if (links.is_leaf(v)) continue;
    Ints arms;
    for (int arm = v + 1; arm < end[v]; arm = end[arm]) arms.push_back(arm);
    std::ranges::stable_sort(arms, std::greater(), [&](int arm) { return size[arm]; });
    size[v] = size[arms[0]] + size[arms[1]];
    for (int i = 2; i < arms.size(); ++i) is_cut[arms[i]] = 1;
  }
  for (int v = 1; v < links.size(); ++v)
    if (is_cut[v] |= is_cut[links.parent[v]]) links.taxon[v] = -1;
  return unroot(from_parents(links.parent, links.taxon));
}

class Shaper {
 public:
  Shaper(const Voters& sample, int n_taxa, double quorum, int threads, Poll& poll)
      : sample_(sample), n_taxa_(n_taxa), quorum_(quorum), threads_(threads), poll_(poll) {}

  Tree shape(const Tree& start) {
    backbone_ = without_polytomies(start);
    take_in();
    // That tree's rogues blur the places of their neighbours, so the worst go first.
    send_out(quorum_ / 2, 1);
    for (int round = 0; round < kMostRounds; ++round) {
      Mask before = held();
      send_out(quorum_, std::clamp(leaf_count(backbone_) / 8, 1, kLargestParty));
      take_in();
      if (held() == before) break;
    }
    return backbone_;
  }

 private:
  Mask held() const { return mask_of(leaf_taxa(backbone_), n_taxa_ + 1); }

  std::vector<Ballot> cast(const Mask& guides, Mask wanted) {
    wanted[n_taxa_] = 0;
    return cast_ballots(backbone_, {sample_, guides, wanted, threads_}, poll_);
  }

  static double share(Ballot& ballot) { return double(ballot.best().second) / ballot.total; }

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
      std::vector<Ballot> ballots = cast(guides, judged);
      for (int v = 0; v < backbone_.size(); ++v) {
        int taxon = backbone_.taxon[v];
        if (taxon < 0 || !ballots[taxon].total) continue;
        double own = double(ballots[taxon].allowing(v)) / ballots[taxon].total;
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
      std::vector<Ballot> ballots = cast(guides, others);
      std::vector<std::pair<double, int>> claims(backbone_.size(), {0, -1});
      for (int taxon : members(others))
        if (Ballot& ballot = ballots[taxon]; ballot.total && share(ballot) >= quorum_) {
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

  const Voters& sample_;
  int n_taxa_;
  double quorum_;
  int threads_;
  Poll& poll_;
  Tree backbone_;
};

}  // namespace

// By priority sampling (Duffield et al. 2007) a heavy tree is sure to be drawn, and a light one
// stands for others too.
Voters draw_sample(const Voters& all, int n_taxa, Random& random) {
  Voters sample;
  double total = std::reduce(all.weights.begin(), all.weights.end());
  std::vector<double> priority;
  for (Weight weight : all.weights) priority.push_back(weight / total / (1 - random.fraction()));
  Ints order = range(priority.size()), n_holders(n_taxa + 1);
  std::ranges::stable_sort(order, std::greater(), [&](int i) { return priority[i]; });
  double least = order.size() > kSample ? priority[order[kSample]] : 0;
  for (int i : order) {
    Ints taxa = leaf_taxa(all.trees[i]);
    auto is_rare = [&](int taxon) { return n_holders[taxon] < kLeastHolders; };
    if (sample.trees.size() >= kSample && std::ranges::none_of(taxa, is_rare)) continue;
    for (int taxon : taxa) ++n_holders[taxon];
    sample.trees.push_back(all.trees[i]);
    sample.weights.push_back(1 + std::max(all.weights[i] / total, least) * kSampleUnits);
  }
  return sample;
}

Tree shape_backbone(const Voters& sample, int rank, int n_taxa, double quorum, int threads,
                    Poll& poll) {
  Ints order = range(sample.trees.size());
  std::ranges::stable_sort(order, std::greater(), [&](int i) { return sample.trees[i].size(); });
  return Shaper(sample, n_taxa, quorum, threads, poll).shape(sample.trees[order[rank]]);
}

}  // namespace satphylo
