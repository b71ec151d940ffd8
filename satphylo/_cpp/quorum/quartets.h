// Which quartets (rooted: triples) are conflicts under a quorum: too many trees object to each of
// their shapes, the star too. One test compares the depths of six pairs in all the trees at once.
#pragma once

#include "conflicts/widen.h"
#include "quorum/pair_depths.h"

namespace satphylo {

class Quartets {
 public:
  using Quartet = std::array<int, 4>;  // in a rooted problem, the last is n_taxa

  explicit Quartets(const Forest& forest);

  bool is_conflict(int a, int b, int c, int d);
  // Groups around a conflict, such that any choice of one taxon from each is a conflict too.
  Conflict widen(Quartet seed, Random& random);
  bool remembers() const { return !known_.empty(); }  // whether each is counted only once

  std::int64_t spent = 0;  // in about ten nanoseconds each

 private:
  template <class Lane>
  bool count(PairDepths<Lane>& pairs, int a, int b, int c, int d);
  bool count(int a, int b, int c, int d);

  const Forest& forest_;
  int n_, n_words_;
  std::vector<std::vector<std::uint32_t>> held_;   // by taxon: a bit for each tree that holds it
  std::optional<PairDepths<std::int8_t>> narrow_;  // if the trees are shallow enough
  std::optional<PairDepths<std::int32_t>> wide_;
  std::vector<std::uint8_t> known_;  // two bits for each quartet, if there are few enough
  std::array<std::vector<std::int64_t>, 3> choose_;  // n choose 2, 3 and 4
};

}  // namespace satphylo
