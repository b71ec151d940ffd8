// Which quartets (rooted: triples) are conflicts under a quorum: too many trees object to each of
// their shapes, the star too. One test compares the depths of six pairs in all the trees at once.
#pragma once

#include "conflicts/widen.h"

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
  using Lane = std::int16_t;
  bool count(int a, int b, int c, int d);
  int depth(int tree, int a, int b) const;
  const Lane* depths(int a, int b);

  const Forest& forest_;
  int n_, k_;
  bool fits_lanes_;
  std::vector<Ancestors> ancestors_;
  std::vector<Ints> depth_, leaf_of_;     // by tree; and by taxon, then tree
  std::vector<std::vector<Lane>> holds_;  // by taxon: -1 for each tree that holds it
  std::unordered_map<std::int64_t, std::vector<Lane>> pairs_;
  std::vector<std::uint8_t> known_;  // two bits for each quartet, if there are few enough
  std::array<std::vector<std::int64_t>, 3> choose_;  // n choose 2, 3 and 4
};

}  // namespace satphylo
