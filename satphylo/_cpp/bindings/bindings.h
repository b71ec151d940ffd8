// What the binding files share. Every argument from Python is checked before a kernel sees it.
#pragma once

// nanobind needs this, and under the stable ABI not every library brings it in.
#include <cstdio>

// The bindings' own library.
#include <nanobind/nanobind.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "checkers/overlap.h"

namespace satphylo {

namespace nb = nanobind;
using NoGil = nb::call_guard<nb::gil_scoped_release>;
using Stop = std::function<bool()>;

constexpr int kMostTaxa = 1 << 26;

inline void require(bool holds, const char* fault) {
  if (!holds) throw std::invalid_argument(fault);
}

// For the Poll of work that no deadline may cut short. Ctrl-C still ends it, by an exception.
inline bool heed_signals() {
  nb::gil_scoped_acquire gil;
  if (PyErr_CheckSignals()) throw nb::python_error();
  return false;
}

// One more than the largest taxon.
inline int taxon_bound(const Tree& tree) {
  return tree.size() ? *std::max_element(tree.taxon.begin(), tree.taxon.end()) + 1 : 0;
}

inline Mask checked_mask(const Ints& taxa, int n_taxa) {
  Mask mask(n_taxa);
  for (int taxon : taxa) {
    require(taxon >= 0 && taxon < n_taxa, "a taxon is out of range");
    require(!std::exchange(mask[taxon], 1), "a taxon is repeated");
  }
  return mask;
}

inline void check_weights(const Weights& weights, int n_taxa) {
  require(weights.size() == n_taxa, "there must be one weight for each taxon");
  Weight room = Weight{1} << 60;
  for (Weight weight : weights) require(weight > 0 && (room -= weight) >= 0, "bad weights");
}

inline void check_groups(const std::vector<Ints>& groups, const Forest& forest) {
  Ints all;
  for (const Ints& group : groups) {
    require(!group.empty(), "a group is empty");
    all.insert(all.end(), group.begin(), group.end());
  }
  checked_mask(all, forest.n_taxa);
}

inline void check_tree(const Tree& tree, const Forest& forest) {
  require(taxon_bound(tree) <= forest.n_taxa, "a taxon is out of range");
}

inline bool remembers_same_taxa(const Forest& forest) {
  return forest.has_same_taxa([&] { return same_taxa(forest); });
}

inline void require_same_taxa(const Forest& forest) {
  require(forest.size() && remembers_same_taxa(forest), "the trees must have the same taxa");
}

inline void require_informative(const Forest& forest) {
  require(forest.size(), "there must be a tree");
  for (const Tree& tree : forest.trees)
    require(leaf_count(tree) >= forest.conflict_size(), "a tree is too small");
}

Decide checked_decide(Decide decide);

void bind_trees(nb::module_& m);
void bind_reading(nb::module_& m);
void bind_checkers(nb::module_& m);
void bind_certificates(nb::module_& m);
void bind_quorum(nb::module_& m);
void bind_methods(nb::module_& m);
void bind_panels(nb::module_& m);
void bind_rootings(nb::module_& m);

}  // namespace satphylo
