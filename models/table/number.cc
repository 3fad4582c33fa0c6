#include "models/table/number.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <limits>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "fast_float/fast_float.h"

namespace hmcd::table {
namespace {

constexpr absl::string_view kMinusSigns[] = {"-", "\u2212", "\u2013"};
constexpr absl::string_view kGroupMarks[] = {",",      ".",      " ",      "'",
                                             "\u2019", "\u00a0", "\u202f", "\u2009"};

constexpr absl::string_view kFullWidthLead = "\xef\xbc";

bool IsDigit(char c) { return c >= '0' && c <= '9'; }

size_t CountDigits(absl::string_view text) {
  return std::find_if_not(text.begin(), text.end(), IsDigit) - text.begin();
}

bool ParseFinite(absl::string_view text, char decimal, double& value) {
  const char* end = text.data() + text.size();
  const auto [stop, error] = fast_float::from_chars_advanced(
      text.data(), end, value, fast_float::parse_options(fast_float::general, decimal));
  return error == std::errc() && stop == end && std::isfinite(value);
}

// Counts and codes are the commonest cells, and need none of fast_float's machinery.
bool ParseShortWhole(absl::string_view text, double& value) {
  if (text.empty() || text.size() > std::numeric_limits<double>::digits10) return false;
  int64_t whole = 0;
  for (const char c : text) {
    if (!IsDigit(c)) return false;
    whole = 10 * whole + (c - '0');
  }
  value = static_cast<double>(whole);
  return true;
}

// `text` without `mark`, if that sets off thousands: 1,234,567, or 12,34,567 as in India.
std::optional<std::string> Ungrouped(absl::string_view text, absl::string_view mark) {
  std::string digits;
  size_t group = CountDigits(text);
  if (group == 0 || group > 3 || text.front() == '0') return std::nullopt;
  for (;;) {
    digits.append(text.data(), group);
    text.remove_prefix(group);
    if (!absl::ConsumePrefix(&text, mark)) break;
    group = CountDigits(text);
    if (group != 3 && (group != 2 || mark != ",")) return std::nullopt;
  }
  const bool has_exponent = text.find_first_of("eE") != absl::string_view::npos;
  if (group != 3 || has_exponent) return std::nullopt;
  return digits.append(text.data(), text.size());
}

std::optional<double> ParseUnsigned(absl::string_view text, char decimal) {
  if (text.empty() || !(IsDigit(text.front()) || text.front() == decimal)) return std::nullopt;
  double value = 0;
  if (ParseShortWhole(text, value) || ParseFinite(text, decimal, value)) return value;
  const absl::string_view after_digits = text.substr(CountDigits(text));
  for (const absl::string_view mark : kGroupMarks) {
    if (mark.front() == decimal || !absl::StartsWith(after_digits, mark)) continue;
    const std::optional<std::string> plain = Ungrouped(text, mark);
    if (plain && ParseFinite(*plain, decimal, value)) return value;
  }
  return std::nullopt;
}

// `cell` with ASCII for the full-width forms U+FF01 to U+FF3F, which East Asian keyboards type.
std::string Narrowed(absl::string_view cell) {
  std::string narrow;
  while (!cell.empty()) {
    const bool wide =
        cell.size() > kFullWidthLead.size() && absl::ConsumePrefix(&cell, kFullWidthLead);
    narrow += wide ? static_cast<char>((cell.front() & 0x3F) + ' ') : cell.front();
    cell.remove_prefix(1);
  }
  return narrow;
}

std::optional<double> ParseSigned(absl::string_view cell, char decimal) {
  for (const absl::string_view minus : kMinusSigns) {
    if (!absl::ConsumePrefix(&cell, minus)) continue;
    const std::optional<double> size = ParseUnsigned(cell, decimal);
    return size ? std::optional(-*size) : std::nullopt;
  }
  return ParseUnsigned(absl::StripPrefix(cell, "+"), decimal);
}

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

bool ParsePlainNumber(absl::string_view cell, char decimal, double& value) {
  if (cell.size() > 1 && cell[0] == '0' && IsDigit(cell[1])) return false;
  if (ParseShortWhole(cell, value)) return true;
  if (!ParseFinite(cell, decimal, value)) return false;
  return std::abs(value) < kExactLimit || CountDigits(cell.substr(1)) < cell.size() - 1;
}

std::optional<double> ParseNumber(absl::string_view cell, char decimal) {
  if (cell.empty() || IsDigit(cell.front())) return ParseUnsigned(cell, decimal);
  return ParseSigned(Narrowed(cell), decimal);
}

Readings::Readings(absl::string_view cell) {
  if (cell.empty() || absl::ascii_isalpha(cell.front())) return;
  point = ParseNumber(cell, '.');
  comma = CountDigits(cell) == cell.size() ? point : ParseNumber(cell, ',');
}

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
