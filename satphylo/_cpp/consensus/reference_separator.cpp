#include "consensus/reference_separator.h"

namespace satphylo {
namespace {

constexpr int kConflictsForBranch = 3;

}  // namespace

ReferenceSeparator::ReferenceSeparator(const Forest& forest, bool grouped, Random& random,
                                       Poll& poll)
    : forest_(forest),
      grouped_(grouped),
      random_(random),
      sample_(forest, {}, poll),
      objections_(
          sample_, [&](Weight, Weight against) { return against > forest.dissent; }, false, random),
      counter_(forest, poll),
      end_(subtree_ends(forest.reference)) {}

// A pool needs groups that are disjoint, and any part of a group will do.
Conflict ReferenceSeparator::next_conflict() {
  Groups groups = objections_.refute(grouped_).groups;
  Mask is_taken(forest_.n_taxa);
  for (const Ints& group : groups) is_taken[group[0]] = 1;
  auto was_taken = [&](int taxon) { return std::exchange(is_taken[taxon], 1); };
  for (Ints& group : groups)
    group.erase(std::remove_if(group.begin() + 1, group.end(), was_taken), group.end());
  return {std::move(groups), {}};
}

std::optional<Tree> ReferenceSeparator::scan(const Mask& kept, int limit, const ConflictSink& sink,
                                             Poll& poll) {
  const Tree& reference = forest_.reference;
  Ints origin;
  Tree tree = restrict_to(reference, kept, &origin);
  if (!forest_.rooted && tree.size() >= 5 && std::ranges::count(tree.parent, 0) == 2) {
    int gone = tree.is_leaf(1) ? 2 : 1;  // as in unroot
    origin[0] = origin[gone];
    origin.erase(origin.begin() + gone);
    tree = unroot(std::move(tree));
  }
  if (leaf_count(tree) < forest_.conflict_size()) return tree;
  Votes votes = counter_.votes(counter_.from_answer(tree), poll);
  IntPairs faults;  // a node, and whether it fails as a polytomy
  for (int v = 0; v < tree.size(); ++v) {
    if (votes.against[v] > forest_.dissent) faults.emplace_back(origin[v], false);
    if (votes.against_polytomy[v] > forest_.dissent) faults.emplace_back(origin[v], true);
  }
  if (faults.empty()) return tree;

  random_.shuffle(faults);
  objections_.set_kept(sample_.with_root(members(kept)));
  int each = std::clamp<int>(limit / faults.size(), 1, kConflictsForBranch);
  faults.resize(std::min<int>(faults.size(), limit));
  for (auto [node, is_polytomy] : faults) {
    poll();
    // Each taxon gets the child above it. Those outside the node share an arm if it is unrooted.
    Ints arm_of(sample_.n_taxa, forest_.rooted ? -1 : node), below;
    for (int arm = node + 1; arm < end_[node]; arm = end_[arm])
      for (int v = arm; v < end_[arm]; ++v)
        if (reference.is_leaf(v)) arm_of[below.emplace_back(reference.taxon[v])] = arm;
    if (!(is_polytomy ? objections_.collect_for_polytomy(arm_of)
                      : objections_.collect_for_branch(below)))
      throw std::logic_error("the objections to the reference differ from its votes");
    for (int i = 0; i < each; ++i) sink(next_conflict());
  }
  return std::nullopt;
}

}  // namespace satphylo
