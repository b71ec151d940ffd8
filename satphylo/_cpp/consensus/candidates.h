// The candidate branches of the exact model, and the clauses that say when one of them counts.
//
// Removing taxa makes several candidates equal, and only the first of those may count. So each
// supported branch is counted once, by the first source that has it. The source is the reference,
// or else some input trees that weigh so much that one of them must be for any supported branch.
#pragma once

#include "consensus/objections.h"

namespace satphylo {

// The candidate does not count, or a group keeps no taxon, or one of `any_of` is kept.
struct BranchClause {
  int candidate;
  Groups groups;
  Ints any_of;
};

class Candidates {
 public:
  // Throws Declined if they do not fit in `memory` bytes.
  Candidates(const Sample& sample, std::uint64_t seed, double memory, Poll& poll);

  int n_taxa() const { return sample_.n_own_taxa(); }
  Ints sizes;                      // of each candidate's smaller side
  Ints side(int candidate) const;  // one without the root

  // A candidate needs taxa in both halves of its side.
  std::vector<BranchClause> first_clauses() const;
  // Clauses that these kept taxa and chosen candidates break: none only if all of those count.
  std::vector<BranchClause> separate(const Ints& kept, const Ints& chosen, Poll& poll);

 private:
  struct Candidate {
    int source, node;
  };
  using Set = std::vector<Word>;

  void choose_sources(Poll& poll);
  void list_candidates(double memory);
  void list_sides();
  void put_base_tree_first(double memory, Poll& poll);
  void add_reasons(int candidate, std::vector<BranchClause>& clauses);
  void require_any(int candidate, const Set& taxa, std::vector<BranchClause>& clauses) const;

  const Sample& sample_;
  Random random_;
  Objections objections_;
  int words_;
  std::vector<SampleTree> sources_;
  Ints source_trees_;  // the input trees that the sources are, if they are any
  std::vector<Candidate> candidates_;
  SetTable sides_;
  KeyNumbers given_;  // the reasons so far
};

}  // namespace satphylo
