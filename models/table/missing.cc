#include "models/table/missing.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/mentions.h"
#include "base/text.h"
#include "models/table/number.h"

namespace hmcd::table {
namespace {

constexpr absl::string_view kUsualMarks[] = {"NA",   "NaN",  "nan", "-nan", "N/A",  "n/a",
                                             "null", "NULL", ".",   "#N/A", "<NA>", "\\N"};

constexpr char kNa[] = "NA";
constexpr absl::string_view kLongRegions[] = {"APAC", "EMEA", "LATAM"};

bool IsShortCode(absl::string_view label) {
  const bool is_short = label.size() == 2 || label.size() == 3;
  return (is_short && std::ranges::all_of(label, absl::ascii_isupper)) ||
         std::ranges::count(kLongRegions, label) > 0;
}

bool HoldsShortCodes(const Column& column) {
  return 2 * std::ranges::count_if(column.labels, IsShortCode) > std::ssize(column.labels) &&
         std::ranges::count(column.labels, "YES") == 0;
}

std::string Remedy(std::span<const MarksInColumn> columns) {
  std::set<std::string> others;
  std::vector<std::string> numeric;
  for (const auto& [column, marks] : columns) {
    others.insert(marks->begin(), marks->end());
    if (marks->contains(kNa) && column->type != ColumnType::kText) numeric.push_back(column->name);
  }
  others.erase(kNa);
  if (others.empty()) others.emplace();
  std::string remedy = "give";
  for (const std::string& mark : others)
    absl::StrAppend(&remedy, " ", AsMention("--na ", Quoted(mark)));
  if (numeric.empty()) return remedy;
  return absl::StrCat("empty the cells of ", Listed(numeric), " that say NA, and ", remedy);
}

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

void NoteLevelsNamedNa(const std::string& source, std::span<const MarksInColumn> columns) {
  std::string remedy;
  for (const auto& [column, marks] : columns) {
    if (!marks->contains(kNa) || !HoldsShortCodes(*column)) continue;
    if (remedy.empty()) remedy = Remedy(columns);
    column->remarks.notes.push_back(absl::StrCat(
        source, ", column ", Quoted(column->name), ": ", Quoted(kNa),
        " is read as missing, but looks like a level among short codes such as ",
        Quoted(*std::ranges::find_if(column->labels, IsShortCode)), "; to keep it, ", remedy));
  }
}

}  // namespace hmcd::table
