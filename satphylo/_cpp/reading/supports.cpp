#include "reading/supports.h"

#include <charconv>
#include <locale>
#include <sstream>

#include "reading/scanner.h"

namespace satphylo {
namespace {

// BEAST, MrBayes, ASTRAL, NHX, Geneious, then general names. An earlier key wins.
constexpr std::array<std::string_view, 13> kUsualKeys = {"posterior",
                                                         "prob",
                                                         "pp1",
                                                         "b",
                                                         "consensussupport",
                                                         "posteriorprobability",
                                                         "bootstrapproportion",
                                                         "fasttreesupportvalue",
                                                         "bootstrap",
                                                         "support",
                                                         "confidence",
                                                         "bs",
                                                         "label"};

// Programs quote a key such as "Consensus support(%)", and libraries drop its punctuation.
std::string plain_key(std::string_view key) {
  std::string plain = lowered(key);
  std::erase_if(
      plain, [](char c) { return std::string_view(" \"'()%").find(c) != std::string_view::npos; });
  return plain;
}

std::string_view trimmed(std::string_view text, std::string_view junk) {
  std::size_t first = text.find_first_not_of(junk);
  if (first == text.npos) return {};
  return text.substr(first, text.find_last_not_of(junk) - first + 1);
}

// In a label a lone comma is a decimal one, as in '95,5'. In brackets it parts two supports, unless
// they are such as [0,95] or [1,00].
bool has_decimal_comma(std::string_view text, bool is_comment) {
  if (text.find('.') != text.npos || text.find(',') == text.npos) return false;
  if (is_comment)
    return std::ranges::count(text, ',') == 1 &&
           (text.starts_with("0,") || text.starts_with("1,0"));
  return std::ranges::count(text, ',') <= std::ranges::count(text, '/') + 1;
}

// "95", "94.3/99" or "0.9,0.8". A label may go on, as GTDB's "100.0:name" does. In a comment each
// number may have a name, as in QuartetScores' "qp-ic:0.9;lq-ic:0.8".
double from_numbers(std::string_view text, bool is_comment, int position, std::string_view key,
                    bool& several) {
  if (!is_comment || is_number(text.substr(0, text.find(':'))))
    text = text.substr(0, text.find(':'));
  const char* separators = has_decimal_comma(text, is_comment) ? "/;" : "/;,";
  std::vector<double> values;
  for (std::size_t start = 0; start <= text.size();) {
    std::size_t stop = std::min(text.find_first_of(separators, start), text.size());
    std::string_view field = text.substr(start, stop - start), name;
    start = stop + 1;
    if (std::size_t colon = field.find(':'); colon != field.npos) {
      name = field.substr(0, colon);
      field.remove_prefix(colon + 1);
    }
    if (!key.empty() && plain_key(name) != key) continue;
    std::string number(trimmed(field, " %\"{}"));
    std::ranges::replace(number, ',', '.');
    values.push_back(to_number(number));
  }
  several |= std::ranges::count_if(values, [](double x) { return x == x; }) > 1;
  if (values.empty() || position > values.size()) return NAN;
  return position ? values[position - 1] : values.back();
}

}  // namespace

bool is_number(std::string_view text) {
  std::size_t at = 0;
  auto accept = [&](char a, char b) {
    return at < text.size() && (text[at] == a || text[at] == b) && ++at;
  };
  auto digits = [&] {
    std::size_t start = at;
    while (at < text.size() && text[at] >= '0' && text[at] <= '9') ++at;
    return at - start;
  };
  accept('+', '-');
  std::size_t mantissa = digits();
  if (accept('.', '.')) mantissa += digits();
  if (accept('e', 'E')) {
    accept('+', '-');
    if (!digits()) return false;
  }
  return mantissa && at == text.size();
}

double to_number(std::string_view text) {
  if (!is_number(text)) return NAN;
  // Neither way looks at the process's locale, as strtod would.
  double value = 0;
#ifdef __cpp_lib_to_chars
  if (std::from_chars(text.data(), text.data() + text.size(), value).ec == std::errc())
    return value;
#endif
  std::istringstream stream{std::string(text)};
  stream.imbue(std::locale::classic());
  stream >> value;
  return value;
}

bool is_missing_number(std::string_view text) {
  constexpr std::array<std::string_view, 7> kWords = {"na",       "nan",  "nanq", "inf",
                                                      "infinity", "none", "null"};
  if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
  std::string low = lowered(text);
  return std::ranges::count(kWords, low) || low.starts_with("1.#in") || low.starts_with("1.#qnan");
}

double find_support(std::string_view text, bool is_comment, const SupportChoice& choice,
                    bool& several) {
  std::string wanted = plain_key(choice.key);
  if (text.find('=') == text.npos)
    return from_numbers(text, is_comment, choice.position, wanted, several);
  double support = NAN;
  std::size_t best_rank = kUsualKeys.size(), start = 0;
  int depth = 0;
  bool in_quotes = false;
  for (std::size_t at = 0; at <= text.size(); ++at) {
    if (at < text.size()) {
      char c = text[at];
      in_quotes ^= c == '"';
      if (!in_quotes) depth += (c == '{') - (c == '}');
      if (in_quotes || depth > 0 || (c != ',' && c != ';' && c != ':')) continue;
    }
    std::string_view field = trimmed(text.substr(start, at - start), " &[]");
    start = at + 1;
    std::size_t equals = field.find('=');
    if (equals == field.npos) continue;
    std::string key = plain_key(field.substr(0, equals));
    std::size_t rank = std::ranges::find(kUsualKeys, key) - kUsualKeys.begin();
    if (!wanted.empty()) rank = key == wanted ? 0 : kUsualKeys.size();
    if (rank >= best_rank) continue;
    double value = from_numbers(field.substr(equals + 1), false, choice.position, "", several);
    if (!std::isnan(value)) support = value, best_rank = rank;
  }
  return support;
}

}  // namespace satphylo
