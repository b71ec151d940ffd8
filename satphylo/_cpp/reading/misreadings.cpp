#include "reading/misreadings.h"

#include "reading/supports.h"

namespace satphylo {

void HybridWatch::start_tree() {
  if (!leaves_.empty() || !targets_.empty()) *this = HybridWatch();
}

void HybridWatch::examine(const std::string& label, bool is_leaf, bool quoted, Place place) {
  std::string tag = label.substr(label.rfind('#'));
  std::size_t digits = tag.find_first_of("0123456789");
  if (digits == tag.npos || !is_digits(tag.substr(digits))) return;
  std::string type = tag.substr(1, digits - 1);
  bool typed = type == "H" || type == "R" || type == "LGT";
  bool is_hybrid = typed && label == tag && !quoted;
  if (is_leaf) is_hybrid |= targets_.contains(label);
  if (!is_leaf || typed) {
    is_hybrid |= leaves_.contains(label) || leaves_.contains(tag);
    targets_.insert({label, tag});
  }
  if (is_leaf) leaves_.insert(label);
  if (is_hybrid)
    throw SyntaxError{place, "this is a network, not a tree: " + cited(tag) +
                                 " marks a node with two parents; give the trees that it displays"};
}

void DecimalCommaWatch::see_before_comma(std::string_view text, bool is_length) {
  if (text.size() > 1 && text[1] == '.' && (is_length || text.find('/') == text.npos)) return;
  std::string_view number = text;
  if (number.starts_with('-')) number.remove_prefix(1);
  if (!is_digits(number.substr(number.rfind('/') + 1))) return;
  whole_ = text;
  whole_is_length_ = is_length;
}

void DecimalCommaWatch::examine(std::string_view name, bool follows_comma, bool has_length,
                                Place place) {
  std::string whole = std::exchange(whole_, {});
  auto ends_head = [](char c) { return c == '/' || c == '{'; };
  std::string_view head(name.begin(), std::ranges::find_if(name, ends_head));
  bool is_numeric = is_number(head) && head[0] >= '0' && !std::ranges::count(head, '.');
  if (!is_numeric || !follows_comma || whole.empty() || (whole_is_length_ && has_length)) {
    numbered_taxa_ |= is_numeric;
    lengths_missing_ |= !has_length;
    return;
  }
  bool is_fraction = whole == "0" || name[0] == '0' || head != name;
  auto& first = whole_is_length_ ? in_length_ : is_fraction ? in_fraction_ : in_percentage_;
  if (!first) first = Suspect{(whole + ",").append(name), place};
}

void DecimalCommaWatch::refuse(const Suspect& suspect) {
  throw SyntaxError{suspect.place,
                    cited(suspect.number) +
                        " looks like a number with a decimal comma; write the trees with decimal "
                        "points, or quote the name if it is a taxon's"};
}

void DecimalCommaWatch::blame() const {
  if (in_length_ && !(numbered_taxa_ && lengths_missing_)) refuse(*in_length_);
  if (in_fraction_ && !numbered_taxa_) refuse(*in_fraction_);
}

void DecimalCommaWatch::judge(Scanner& in) const {
  blame();
  if (in_percentage_ && !numbered_taxa_)
    in.note(in_percentage_->place, "comma",
            cited(in_percentage_->number) +
                " was read as a support and a taxon, but may be a number with a decimal comma");
}

}  // namespace satphylo
