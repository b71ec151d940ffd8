// The ways in which a tree of a NEXUS or TNT file refers to a taxon: a key of a translate table, a
// declared name in any case, or the number of that name (Maddison et al. 1997).
#pragma once

#include "reading/collection.h"

namespace satphylo {

// Finds words as they are spelled, or else in any case. A space and an underscore are the same.
class WordIndex {
 public:
  bool add(const std::string& word, int value);            // false if the word is there already
  int find(const std::string& word, bool any_case) const;  // -1 if there is none, or several
  static std::string key(std::string word);

 private:
  std::unordered_map<std::string, int> exact_, folded_;
};

// The taxa that one block or matrix declares, in their order.
struct TaxonList {
  std::string source;  // as a message calls it, such as "the TAXA block"
  std::vector<std::string> names;
  WordIndex index;
  std::string fault;  // why its numbers cannot be used, if they cannot

  void add(const std::string& name);
};

class TaxonTable {
 public:
  // NEXUS counts taxa from 1, and TNT from 0.
  TaxonTable(Scanner& in, Collection& out, int first_number)
      : in_(in), out_(out), first_number_(first_number) {}

  // If it `is_ambiguous`, another list might be meant, which is noted when a number is looked up.
  void use(std::shared_ptr<const TaxonList> list, bool is_ambiguous = false);
  void clear_translations();
  bool translate(const std::string& key, const std::string& name);  // false if the key is taken

  // The taxon that a leaf stands for. One that nothing declares is taken by its name.
  int taxon_for(std::string_view token, Place place);
  // The name that a token stands for, or null if nothing declares it.
  const std::string* declared(const std::string& token) const;

 private:
  const std::string* listed(const std::string& token, bool any_case) const;
  const std::string* numbered(const std::string& token) const;
  const std::string& name_for(const std::string& token, Place place);

  Scanner& in_;
  Collection& out_;
  int first_number_;
  std::shared_ptr<const TaxonList> list_;
  bool is_ambiguous_ = false;
  WordIndex keys_, values_;
  std::vector<std::string> translations_;
  NameIndex known_;  // the tokens looked up since the last change
};

}  // namespace satphylo
