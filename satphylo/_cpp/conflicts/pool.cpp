#include "conflicts/pool.h"

namespace satphylo {
namespace {

// Past this many stored taxa, new groups are cut short. Part of a group is still a valid group.
constexpr std::int64_t kCells = 40'000'000;
constexpr std::size_t kShortGroup = 32;

}  // namespace

Pool::Pool(Weights taxon_weights)
    : weights(std::move(taxon_weights)), total(sum_of(weights)), slack_(total) {}

int Pool::intern(Ints&& taxa, Weight weight) {
  std::ranges::sort(taxa);
  std::size_t hash = HashInts()(taxa);
  for (auto [at, stop] = group_ids_.equal_range(hash); at != stop; ++at)
    if (groups[at->second] == taxa) return at->second;
  cells_ += taxa.size();
  group_ids_.emplace(hash, groups.size());
  groups.emplace_back(taxa.begin(), taxa.end());
  group_weights.push_back(weight);
  return groups.size() - 1;
}

void Pool::add(Conflict&& conflict) {
  assert(has_disjoint_groups(conflict));
  Stored stored{{}, std::move(conflict.trees)};
  std::vector<std::pair<Ints, Weight>> heavy;
  for (Ints& taxa : conflict.groups) {
    Weight weight = 0;
    std::size_t size = 0, most = cells_ > kCells ? kShortGroup : taxa.size();
    while (size < std::min(most, taxa.size()) && weight <= slack_) weight += weights[taxa[size++]];
    taxa.resize(size);
    if (weight > slack_)
      heavy.emplace_back(std::move(taxa), weight);
    else
      stored.groups.push_back(intern(std::move(taxa), weight));
  }
  std::ranges::sort(stored.groups);
  if (!distinct_clauses_.insert(stored.groups).second) return;
  for (auto& [taxa, weight] : heavy) stored.groups.push_back(intern(std::move(taxa), weight));
  conflicts_.push_back(std::move(stored));
}

Ints Pool::clause(int index) const {
  Ints light = conflicts_.at(index).groups;
  std::erase_if(light, [&](int group) { return group_weights[group] > slack_; });
  return light;
}

std::vector<Ints> Pool::clauses(int first) const {
  std::vector<Ints> found;
  for (int i = first; i < size(); ++i) found.push_back(clause(i));
  return found;
}

Conflict Pool::conflict(int index) const {
  Conflict conflict{{}, conflicts_.at(index).trees};
  for (int group : conflicts_[index].groups) conflict.groups.push_back(groups[group]);
  return conflict;
}

// The format is a series of lists, each after its length: for each conflict its groups, and then
// its trees. A group is the number of an earlier list of taxa, or -1 followed by its own list.
Ints Pool::dump(int first) const {
  Ints numbers;
  std::unordered_map<int, int> places;
  auto put = [&](const Ints& list) {
    numbers.push_back(list.size());
    numbers.insert(numbers.end(), list.begin(), list.end());
  };
  for (int index = std::max(first, 0); index < size(); ++index) {
    numbers.push_back(conflicts_[index].groups.size());
    for (int group : conflicts_[index].groups) {
      auto [entry, is_new] = places.try_emplace(group, places.size());
      numbers.push_back(is_new ? -1 : entry->second);
      if (is_new) put(groups[group]);
    }
    put(conflicts_[index].trees);
  }
  return numbers;
}

void Pool::load(const Ints& numbers) {
  std::size_t at = 0;
  auto next = [&](std::int64_t least, std::int64_t bound) {
    if (at == numbers.size() || numbers[at] < least || numbers[at] >= bound)
      throw std::invalid_argument("these are not the conflicts of this pool");
    return numbers[at++];
  };
  auto list = [&](int shortest, std::int64_t bound) {
    Ints items(next(shortest, numbers.size()));
    for (int& item : items) item = next(0, bound);
    return items;
  };
  std::vector<Ints> known;
  while (at < numbers.size()) {
    Conflict conflict;
    for (int left = next(0, numbers.size()); left; --left) {
      int place = next(-1, known.size());
      if (place < 0) known.push_back(list(1, n_taxa()));
      conflict.groups.push_back(place < 0 ? known.back() : known[place]);
    }
    conflict.trees = list(0, std::numeric_limits<int>::max());
    add(std::move(conflict));
  }
}

Weight pack(const std::vector<Ints>& clauses, const std::vector<Ints>& groups, Weights& left) {
  // Clauses of few groups use up the least weight for what they prove, so they go first.
  std::vector<std::pair<std::size_t, int>> order;
  for (int i = 0; i < clauses.size(); ++i) {
    std::size_t cells = 0;
    for (int group : clauses[i]) cells += groups[group].size();
    order.emplace_back(clauses[i].size() << 32 | cells, i);
  }
  std::ranges::sort(order);
  Weight bound = 0;
  for (auto [_, index] : order) {
    Weight share = clauses[index].empty() ? 0 : std::numeric_limits<Weight>::max();
    for (int group : clauses[index])
      if (share) share = std::min(share, weight_of(groups[group], left));
    if (!share) continue;
    bound += share;
    for (int group : clauses[index]) {
      Weight owed = share;
      for (int taxon : groups[group]) {
        Weight paid = std::min(owed, left[taxon]);
        left[taxon] -= paid;
        if (!(owed -= paid)) break;
      }
      assert(owed == 0);  // Otherwise the bound counts weight that these taxa do not have.
    }
  }
  return bound;
}

Weight Pool::packing_bound() const {
  Weights left = weights;
  return std::min(pack(clauses(0), groups, left), slack_);
}

}  // namespace satphylo
