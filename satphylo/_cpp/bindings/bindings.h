// What the binding files share. A binding converts and checks every argument, releases the GIL if
// the work is long, and calls a kernel.
#pragma once

// nanobind needs this, and under the stable ABI not every library brings it in.
#include <cstdio>

// nanobind, and its converters for the standard types.
#include <nanobind/nanobind.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "checkers/overlap.h"

// A kernel's Poll& is Python's `stop`: a function that returns whether the work must end.
template <>
struct nanobind::detail::type_caster<satphylo::Poll> {
  using StopCaster = make_caster<std::function<bool()>>;
  using Value = satphylo::Poll;
  static constexpr auto Name = StopCaster::Name;
  template <class>
  using Cast = Value&;

  bool from_python(handle source, std::uint32_t flags, cleanup_list* cleanup) noexcept {
    StopCaster stop;
    if (stop.from_python(source, flags, cleanup)) poll.emplace(std::move(stop.value));
    return poll.has_value();
  }
  explicit operator Value&() { return *poll; }

  std::optional<Value> poll;
};

namespace satphylo {

namespace nb = nanobind;
using NoGil = nb::call_guard<nb::gil_scoped_release>;
// It takes its argument by value, so that Python gets a copy that it may keep.
template <class Argument>
using Callback = std::function<void(Argument)>;

// Defines a function of the module, or a method of a class, that runs without the GIL.
void def_nogil(auto& scope, const char* name, auto function) { scope.def(name, function, NoGil()); }

constexpr int kMostTaxa = 1 << 26;

inline void require(bool holds, const char* fault) {
  if (!holds) throw std::invalid_argument(fault);
}

// Returns the Poll of work that no deadline may cut short. Ctrl-C still ends it, by an exception.
inline std::unique_ptr<Poll> on_signals() {
  return std::make_unique<Poll>([] {
    nb::gil_scoped_acquire gil;
    return PyErr_CheckSignals() ? throw nb::python_error() : false;
  });
}

inline int usable_threads(int threads) { return std::clamp(threads, 1, 256); }

inline void check_index(int index, const Forest& forest) {
  require(index >= 0 && index < forest.size(), "no such tree");
}

// One more than the largest taxon.
inline int taxon_bound(const Tree& tree) {
  return tree.size() ? *std::ranges::max_element(tree.taxon) + 1 : 0;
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

inline Decide checked_decide(Decide decide) {
  return [decide](Forest forest, int anchor, Ints positions) {
    auto verdict = decide(forest, anchor, positions);
    if (verdict.first) check_tree(*verdict.first, forest);
    checked_mask(verdict.second, forest.n_taxa);
    return verdict;
  };
}

template <class Search>
auto solve_root_task(Search& search, int root, Ints taxa, Weight floor, std::int64_t effort,
                     double memory, Poll& poll) {
  constexpr Weight kMost = Weight{1} << 61;
  Mask mask = checked_mask(taxa, search.n_taxa());
  require(search.rooted() ? root == -1 : root >= 0 && root < mask.size() && !mask[root],
          "bad root");
  require(floor >= -kMost && floor <= kMost && effort >= 0 && effort <= kMost, "bad task");
  auto [upper, tree] = search.solve({root, std::move(taxa), floor, effort, memory}, poll);
  return std::pair(upper, std::move(tree));
}

void bind_trees(nb::module_& m);
void bind_reading(nb::module_& m);
void bind_checkers(nb::module_& m);
void bind_conflicts(nb::module_& m);
void bind_votes(nb::module_& m);
void bind_consensus(nb::module_& m);
void bind_dps(nb::module_& m);
void bind_searches(nb::module_& m);

}  // namespace satphylo
