#include "forms/stan_names.h"

#include <algorithm>
#include <map>
#include <set>
#include <span>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "forms/json.h"

namespace hmcd::forms {
namespace {

// R's read.csv renames its reserved words, and ArviZ has dimensions called chain and draw.
std::set<std::string> ReservedNames() {
  return {"if",   "else",     "repeat",      "while",         "function",    "for",   "in",
          "next", "break",    "TRUE",        "FALSE",         "NULL",        "Inf",   "NaN",
          "NA",   "NA_real_", "NA_integer_", "NA_character_", "NA_complex_", "chain", "draw"};
}

// A dot would make an index, and a final "__" a statistic of the sampler.
std::string Legal(const std::string& name) {
  std::string legal;
  for (const char c : name) {
    if (absl::ascii_isalnum(c) || c == '_') {
      legal += c;
    } else if (!legal.empty() && legal.back() != '_') {
      legal += '_';
    }
  }
  while (absl::EndsWith(legal, "_")) legal.pop_back();
  return absl::ascii_isalpha(legal[0]) ? legal : "x" + legal;
}

// The size of the array that `names` starts with, if it is whole and in Stan's order, where the
// first index runs fastest. Its readers would misplace the elements of any other.
size_t WholeArraySize(std::span<const std::string> names, const std::string& stem) {
  const auto is_element = [&](const std::string& name) {
    return absl::StartsWith(name, stem + "[") && name.back() == ']';
  };
  const size_t size = std::ranges::find_if_not(names, is_element) - names.begin();
  if (size == 0) return 0;
  const absl::string_view last = names[size - 1];
  std::vector<size_t> extents;
  for (const auto text :
       absl::StrSplit(last.substr(stem.size() + 1, last.size() - stem.size() - 2), ',')) {
    if (!absl::SimpleAtoi(text, &extents.emplace_back()) || extents.back() == 0) return 0;
  }
  for (size_t i = 0; i < size; ++i) {
    std::vector<size_t> indices;
    size_t rest = i;
    for (const size_t extent : extents)
      indices.push_back(std::exchange(rest, rest / extent) % extent + 1);
    if (names[i] != absl::StrCat(stem, "[", absl::StrJoin(indices, ","), "]")) return 0;
  }
  return size;
}

}  // namespace

std::vector<std::string> StanNames(const std::vector<std::string>& parameters) {
  std::set<std::string> taken = ReservedNames();
  std::vector<std::string> names(parameters.size());
  // Names that are legal as they stand come first, so that none is given to another parameter.
  for (size_t i = 0; i < names.size(); ++i) {
    const std::string& name = parameters[i];
    if (Legal(name) == name && taken.insert(name).second) names[i] = name;
  }
  std::set<std::string> stems;
  for (size_t i = 0; i < names.size(); ++i) {
    const std::string stem = parameters[i].substr(0, parameters[i].find('['));
    if (!stems.insert(stem).second || Legal(stem) != stem) continue;
    const size_t size = WholeArraySize(std::span(parameters).subspan(i), stem);
    if (size == 0 || !taken.insert(stem).second) continue;
    for (size_t k = i; k < i + size; ++k)
      names[k] = absl::StrReplaceAll(parameters[k], {{"[", "."}, {",", "."}, {"]", ""}});
  }
  std::map<std::string, int> repeats;
  for (size_t i = 0; i < names.size(); ++i) {
    if (!names[i].empty()) continue;
    const std::string stem = Legal(parameters[i]);
    names[i] = stem;
    while (!taken.insert(names[i]).second) names[i] = absl::StrCat(stem, "_", ++repeats[stem] + 1);
  }
  return names;
}

std::string NameComment(const std::string& stan_name, const std::string& name) {
  std::string quoted = JsonString(name);
  // rstan or ArviZ acts on a comment that holds one of these anywhere.
  for (const absl::string_view cue :
       {"=", "Elapsed Time", "Adaptation terminated", "inverse mass matrix", "(Warm-up)",
        "(Sampling)", "(Total)"}) {
    absl::StrReplaceAll({{cue, absl::StrFormat("\\u%04x%s", cue.front(), cue.substr(1))}}, &quoted);
  }
  // ArviZ also acts on one that starts with "stan_version_", so none starts with a name.
  return absl::StrCat("# Column ", stan_name, " is ", quoted, "\n");
}

}  // namespace hmcd::forms
