#include "reading/taxon_table.h"

namespace satphylo {

std::string WordIndex::key(std::string word) {
  std::ranges::replace(word, ' ', '_');
  return word;
}

bool WordIndex::add(const std::string& word, int value) {
  if (!exact_.emplace(key(word), value).second) return false;
  if (auto [entry, is_new] = folded_.emplace(lowered(key(word)), value); !is_new)
    entry->second = -1;
  return true;
}

int WordIndex::find(const std::string& word, bool any_case) const {
  const auto& words = any_case ? folded_ : exact_;
  auto found = words.find(any_case ? lowered(key(word)) : key(word));
  return found == words.end() ? -1 : found->second;
}

void TaxonList::add(const std::string& name) {
  index.add(name, names.size());
  names.push_back(name);
}

void TaxonTable::use(std::shared_ptr<const TaxonList> list, bool is_ambiguous) {
  list_ = std::move(list);
  is_ambiguous_ = is_ambiguous;
  known_ = {};
}

void TaxonTable::clear_translations() {
  keys_ = values_ = WordIndex();
  translations_.clear();
  known_ = {};
}

bool TaxonTable::translate(const std::string& key, const std::string& name) {
  if (!keys_.add(key, translations_.size())) return false;
  values_.add(name, translations_.size());
  translations_.push_back(name);
  return true;
}

const std::string* TaxonTable::listed(const std::string& token, bool any_case) const {
  int at = list_ ? list_->index.find(token, any_case) : -1;
  return at < 0 ? nullptr : &list_->names[at];
}

const std::string* TaxonTable::numbered(const std::string& token) const {
  if (!list_ || !list_->fault.empty() || !is_digits(token) || token.size() > 9) return nullptr;
  int at = std::stoi(token) - first_number_;
  return at >= 0 && at < list_->names.size() ? &list_->names[at] : nullptr;
}

const std::string* TaxonTable::declared(const std::string& token) const {
  for (bool any_case : {false, true}) {
    if (int at = keys_.find(token, any_case); at >= 0) {
      const std::string& name = translations_[at];
      for (auto* found : {listed(name, false), listed(name, true), numbered(name)})
        if (found) return found;
      return &name;
    }
    if (auto* name = listed(token, any_case)) return name;
  }
  if (auto* name = numbered(token)) return name;
  // Where no block declares the taxa, the translate table does.
  for (bool any_case : {false, true})
    if (int at = list_ ? -1 : values_.find(token, any_case); at >= 0) return &translations_[at];
  return nullptr;
}

const std::string& TaxonTable::name_for(const std::string& token, Place place) {
  const std::string* name = declared(token);
  if (name && name == numbered(token) && is_ambiguous_ && keys_.find(token, false) < 0)
    in_.note(place, "ambiguous",
             "several blocks declare taxa and no LINK chooses one, so numbers stand for the taxa "
             "of the last");
  if (!name && is_digits(token)) {
    if (list_ && !list_->fault.empty())
      in_.fail(place, "taxon number " + token + " cannot be looked up: " + list_->fault);
    if (first_number_ && (list_ || !translations_.empty()))
      in_.fail(place, "taxon number " + token + " is in no translate table or taxa block");
    if (list_) in_.fail(place, "taxon number " + token + " is past the last row of the matrix");
    if (!first_number_)
      in_.note(place, "numbers",
               "no xread matrix comes before these trees, so their taxa are named by number");
  }
  if (!name) name = &token;
  if (list_ && list_->fault.empty() && !listed(*name, false))
    in_.note(place, "undeclared", "the taxon " + cited(*name) + " is not in " + list_->source);
  return *name;
}

int TaxonTable::taxon_for(std::string_view token, Place place) {
  if (int known = known_.find(token); known >= 0) return known;
  int taxon = out_.taxon_named(name_for(std::string(token), place), in_);
  if (known_.size() < out_.options.limits.taxa) known_.add(token, taxon);
  return taxon;
}

}  // namespace satphylo
