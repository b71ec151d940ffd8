// The votes of the trees for one taxon, on the edges of a backbone. Edge v lies above node v.
#pragma once

#include "base.h"

namespace satphylo {

class EdgeVotes {
 public:
  // Adds the edges that one tree allows, as the sorted starts and ends of runs of edges.
  void add(const Ints& runs, Weight weight);

  Weight total = 0;  // of the trees' weights

  // An edge that the most weight allows, and that weight.
  std::pair<int, Weight> best();

  Weight allowing(int edge);

  // The edges that some tree allows, each with its part of those trees' votes.
  using Shares = std::vector<std::pair<int, double>>;
  Shares shares();

 private:
  struct Change {
    int edge;
    Weight trees;
    double share;
  };
  void flush();
  void compact();

  Ints latest_;  // Most trees repeat the one before.
  Weight of_latest_ = 0;
  std::vector<Change> changes_;
  std::size_t n_compact_ = 0;
};

}  // namespace satphylo
