#include "models/table/date.h"

#include <algorithm>
#include <chrono>

#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"

namespace hmcd::table {
namespace {

std::optional<int> TakeDigits(absl::string_view& text, size_t count) {
  const absl::string_view digits = text.substr(0, count);
  if (digits.size() < count || !std::ranges::all_of(digits, absl::ascii_isdigit))
    return std::nullopt;
  text.remove_prefix(count);
  int number = 0;
  for (const char digit : digits) number = 10 * number + (digit - '0');
  return number;
}

// Spreadsheets and databases write a date with such a time.
bool IsMidnight(absl::string_view time) {
  if (!absl::ConsumePrefix(&time, "T00:00") && !absl::ConsumePrefix(&time, " 00:00")) return false;
  return absl::StripSuffix(time, "Z").find_first_not_of("0:.+") == absl::string_view::npos;
}

}  // namespace

std::optional<double> ParseIsoDate(absl::string_view cell) {
  const std::optional<int> year = TakeDigits(cell, 4);
  if (!year || !absl::ConsumePrefix(&cell, "-")) return std::nullopt;
  const std::optional<int> month = TakeDigits(cell, 2);
  if (!month || !absl::ConsumePrefix(&cell, "-")) return std::nullopt;
  const std::optional<int> day = TakeDigits(cell, 2);
  if (!day || !(cell.empty() || IsMidnight(cell))) return std::nullopt;
  const std::chrono::year_month_day date = std::chrono::year(*year) / *month / *day;
  if (!date.ok()) return std::nullopt;
  return std::chrono::sys_days(date).time_since_epoch().count();
}

}  // namespace hmcd::table
