#include "client/cli/stan_names.h"

#include <map>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "client/cli/json.h"

namespace hmcd::cli {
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

}  // namespace

std::vector<std::string> StanNames(const std::vector<std::string>& parameters) {
  std::set<std::string> taken = ReservedNames();
  std::vector<std::string> names(parameters.size());
  // Names that are legal as they stand come first, so that none is given to another parameter.
  for (size_t i = 0; i < names.size(); ++i) {
    const std::string& name = parameters[i];
    if (Legal(name) == name && taken.insert(name).second) names[i] = name;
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

}  // namespace hmcd::cli
