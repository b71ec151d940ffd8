#include "reading/branch_marks.h"

namespace satphylo {
namespace {

// The taxa whose names differ only in their marks.
struct Namesakes {
  std::string name;  // without a mark
  int unmarked;      // the taxon that has this very name, or -1
  Ints marked{};
  bool has_spaces = true, meet_in_a_tree = false;
};

std::vector<Namesakes> find_namesakes(const Collection& collection, Ints& group_of) {
  std::vector<Namesakes> groups;
  NameIndex numbers;
  for (const auto& [taxon, mark] : collection.marked_taxa) {
    std::string name = collection.names[taxon];
    if (!name.ends_with(mark) || name == mark) continue;  // It was first spelled in another way.
    name.resize(name.size() - mark.size());
    std::string key = name;
    std::ranges::replace(key, ' ', '_');
    int number = group_of[taxon] = numbers.add(key, groups.size());
    if (number == groups.size()) groups.push_back({name, collection.find(name)});
    groups[number].marked.push_back(taxon);
    groups[number].has_spaces &= mark[0] == ' ';
  }
  for (int number = 0; number < groups.size(); ++number) {
    int unmarked = groups[number].unmarked;
    if (unmarked >= 0 && group_of[unmarked] < 0) group_of[unmarked] = number;
    // "a #1 #2" beside "a #1" is left as it is.
    if (unmarked >= 0 && group_of[unmarked] != number) groups[number].meet_in_a_tree = true;
  }
  return groups;
}

}  // namespace

std::string_view branch_mark_of(std::string_view name) {
  std::size_t start = name.find_last_of("#$");
  if (start == name.npos || !start) return {};
  std::string_view number = name.substr(start + 1);
  if (name[start - 1] == '\'' && number.ends_with('\'')) {
    number.remove_suffix(1);
    --start;
  }
  if (!is_number(number) || number[0] < '0' || !start) return {};
  std::size_t last = name.find_last_not_of(' ', start - 1);
  return last == name.npos ? std::string_view() : name.substr(last + 1);
}

bool is_surely_mark(std::string_view mark) {
  bool is_whole = mark.find_first_of(".eE'") == mark.npos;
  return mark.starts_with(' ') ? !is_whole : mark.starts_with("#0.");
}

std::vector<std::string> remove_branch_marks(Collection& collection) {
  if (collection.marked_taxa.empty()) return {};
  Ints group_of(collection.names.size(), -1);
  std::vector<Namesakes> groups = find_namesakes(collection, group_of);
  std::vector<std::pair<int, int>> latest(groups.size(), {-1, -1});  // a tree, and its taxon
  for (int i = 0; i < collection.trees.size(); ++i)
    for (int taxon : collection.trees[i].tree.taxon) {
      if (taxon < 0 || group_of[taxon] < 0) continue;
      auto [tree, other] = std::exchange(latest[group_of[taxon]], {i, taxon});
      groups[group_of[taxon]].meet_in_a_tree |= tree == i && other != taxon;
    }
  // "Sample #1" beside "Sample #2" shows that these files number their taxa so.
  bool numbers_taxa = std::ranges::any_of(
      groups, [](const Namesakes& group) { return group.has_spaces && group.meet_in_a_tree; });
  Ints label = range(collection.names.size());
  std::vector<std::string> guessed;
  for (const Namesakes& group : groups) {
    bool is_known = group.unmarked >= 0;
    if (group.meet_in_a_tree || !(is_known || (group.has_spaces && !numbers_taxa))) continue;
    if (!is_known || !group.has_spaces) guessed.push_back(collection.names[group.marked[0]]);
    if (!is_known) collection.names[group.marked[0]] = group.name;
    for (int taxon : group.marked) label[taxon] = is_known ? group.unmarked : group.marked[0];
  }
  for (StoredTree& stored : collection.trees)
    for (int& taxon : stored.tree.taxon) taxon = taxon < 0 ? -1 : label[taxon];
  collection.marked_taxa.clear();
  return guessed;
}

}  // namespace satphylo
