#include "reading/supports.h"

#include <charconv>
#include <cmath>
#include <locale>
#include <sstream>

#include "reading/scanner.h"

namespace satphylo {
namespace {

// BEAST, MrBayes, ASTRAL, NHX, then general names. An earlier key wins.
constexpr std::array<std::string_view, 9> kUsualKeys = {
    "posterior", "prob", "pp1", "b", "bootstrap", "support", "confidence", "bs", "label"};

std::string_view trimmed(std::string_view text, std::string_view junk) {
  std::size_t first = text.find_first_not_of(junk);
  if (first == text.npos) return {};
  return text.substr(first, text.find_last_not_of(junk) - first + 1);
}

// "95", "94.3/99", or "100.0:name" as GTDB writes it.
double from_numbers(std::string_view text, int position, bool& several) {
  text = text.substr(0, text.find(':'));
  std::vector<double> values;
  for (std::size_t start = 0; start <= text.size();) {
    std::size_t stop = std::min(text.find('/', start), text.size());
    std::string number(trimmed(text.substr(start, stop - start), " %\""));
    std::replace(number.begin(), number.end(), ',', '.');  // A quoted label may say 0,95.
    values.push_back(to_number(number));
    start = stop + 1;
  }
  several |= std::count_if(values.begin(), values.end(), [](double x) { return x == x; }) > 1;
  if (position > values.size()) return NAN;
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

double find_support(std::string_view text, const SupportChoice& choice, bool& several) {
  if (text.find('=') == text.npos)
    return choice.key.empty() ? from_numbers(text, choice.position, several) : NAN;
  double support = NAN;
  std::size_t best_rank = kUsualKeys.size(), start = 0;
  int depth = 0;
  for (std::size_t at = 0; at <= text.size(); ++at) {
    char c = at < text.size() ? text[at] : ',';
    depth += (c == '{') - (c == '}');
    if (depth > 0 || (c != ',' && c != ';' && c != ':')) continue;
    std::string_view field = trimmed(text.substr(start, at - start), " &[]");
    start = at + 1;
    std::size_t equals = field.find('=');
    if (equals == field.npos) continue;
    std::string key = lowered(trimmed(field.substr(0, equals), " "));
    std::size_t rank = std::find(kUsualKeys.begin(), kUsualKeys.end(), key) - kUsualKeys.begin();
    if (!choice.key.empty()) rank = key == choice.key ? 0 : kUsualKeys.size();
    if (rank >= best_rank) continue;
    double value = from_numbers(field.substr(equals + 1), choice.position, several);
    if (!std::isnan(value)) support = value, best_rank = rank;
  }
  return support;
}

}  // namespace satphylo
