#include "models/formula/syntax/contrast_names.h"

#include <iterator>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "base/text.h"

namespace hmcd::formula {
namespace {

constexpr const char* kNames[] = {"treatment", "sum", "helmert", "poly", "sdif"};

}  // namespace

std::optional<Contrasts> ParseContrasts(absl::string_view name) {
  for (size_t i = 0; i < std::size(kNames); ++i) {
    if (absl::EqualsIgnoreCase(absl::StripPrefix(name, "contr."), kNames[i]))
      return static_cast<Contrasts>(i);
  }
  return std::nullopt;
}

std::string SuggestContrasts(absl::string_view name) {
  return Suggestion(name, std::vector<std::string>(std::begin(kNames), std::end(kNames)));
}

}  // namespace hmcd::formula
