// Text that parses as a tree but means something else: a network, or numbers with decimal commas.
#pragma once

#include "reading/scanner.h"

namespace satphylo {

// Extended Newick writes a hybrid node once for each parent, under a tag such as #H1 (Cardona et
// al. 2008). A '#' alone proves nothing: sample names and PAML's branch marks have it too.
class HybridWatch {
 public:
  void start_tree();
  // Throws if this label shows the tree to be a network.
  void see(const std::string& label, bool is_leaf, bool quoted, Place place) {
    if (label.find('#') != label.npos) examine(label, is_leaf, quoted, place);
  }

 private:
  void examine(const std::string& label, bool is_leaf, bool quoted, Place place);

  std::unordered_set<std::string> leaves_, targets_;  // A leaf refers to a target by its label.
};

// In "a:0,25" the comma ends the length, and 25 becomes a leaf. Such a leaf is a suspect, and the
// rest of the tree shows whether a taxon could have that name.
class DecimalCommaWatch {
 public:
  void start_tree() { *this = DecimalCommaWatch(); }
  // A length, or an inner node's label, that a comma follows directly.
  void see_before_comma(std::string_view text, bool is_length);
  // `follows_comma` if nothing stands between a comma and the bare name.
  void see_leaf(std::string_view name, bool follows_comma, bool has_length, Place place) {
    if (!whole_.empty() || name.empty() || name[0] <= '9')
      return examine(name, follows_comma, has_length, place);
    lengths_missing_ |= !has_length;
  }
  // Throws if a decimal comma would explain a fault in the leaves so far.
  void blame() const;
  // At the end of the tree: throws if it has decimal commas, or adds a note if it may have.
  void judge(Scanner& in) const;

 private:
  struct Suspect {
    std::string number;
    Place place;
  };
  void examine(std::string_view name, bool follows_comma, bool has_length, Place place);
  [[noreturn]] static void refuse(const Suspect& suspect);

  std::string whole_;  // the digits before the latest comma
  bool whole_is_length_ = false;
  std::optional<Suspect> in_length_, in_fraction_, in_percentage_;
  bool numbered_taxa_ = false, lengths_missing_ = false;  // among the other leaves
};

}  // namespace satphylo
