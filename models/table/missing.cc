#include "models/table/missing.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "models/table/number.h"

namespace hmcd::table {
namespace {

constexpr absl::string_view kUsualMarks[] = {"NA",   "NaN",  "nan", "-nan", "N/A",  "n/a",
                                             "null", "NULL", ".",   "#N/A", "<NA>", "\\N"};

}  // namespace

MissingMarks::MissingMarks(const std::vector<std::string>& given, char decimal) {
  for (const std::string& mark : given) {
    given_.emplace_back(absl::StripAsciiWhitespace(mark));
    if (const auto value = ParseNumber(given_.back(), decimal)) values_.push_back(*value);
  }
}

bool MissingMarks::Match(absl::string_view cell) const {
  const auto is_cell = [cell](absl::string_view mark) { return mark == cell; };
  return cell.empty() || (given_.empty() ? std::ranges::any_of(kUsualMarks, is_cell)
                                         : std::ranges::any_of(given_, is_cell));
}

bool MissingMarks::MatchAmongNumbers(absl::string_view cell) const {
  const auto is_cell = [cell](absl::string_view mark) {
    return absl::EqualsIgnoreCase(mark, cell);
  };
  return Match(cell) || (given_.empty() && std::ranges::any_of(kUsualMarks, is_cell));
}

}  // namespace hmcd::table
