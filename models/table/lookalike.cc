#include "models/table/lookalike.h"

#include <algorithm>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "base/mentions.h"

namespace hmcd::table {
namespace {

constexpr size_t kLongestLookalike = 40;
constexpr size_t kLongestUnit = 8;

constexpr absl::string_view kInfinities[] = {"inf", "infinity", "∞", "9.#inf"};
constexpr absl::string_view kCurrencies[] = {"$",   "€",   "£",   "¥",   "₹",   "₩",
                                             "₽",   "₺",   "r$",  "us$", "c$",  "a$",
                                             "nz$", "hk$", "usd", "eur", "gbp", "chf"};
constexpr absl::string_view kSigns[] = {"-", "+", "−", "<", ">",  "=", "≤",
                                        "≥", "~", "(", "'", "\"", " ", "."};
constexpr absl::string_view kSpreadsheetErrors[] = {"#div/9!", "#value!", "#ref!",
                                                    "#name?",  "#num!",   "#null!"};
constexpr absl::string_view kMonths[] = {"jan", "feb", "mar", "apr", "may", "jun",
                                         "jul", "aug", "sep", "oct", "nov", "dec"};
constexpr absl::string_view kDateStarts[] = {"9-9-9", "9/9/9", "9.9.9", "9:9"};

// In lower case, with 9 for each run of digits: "12.5 KG" has the shape "9.9 kg".
std::string Shape(absl::string_view cell) {
  std::string shape;
  for (const char c : cell) {
    if (!absl::ascii_isdigit(c)) {
      shape += absl::ascii_tolower(c);
    } else if (!shape.ends_with('9')) {
      shape += '9';
    }
  }
  return shape;
}

absl::string_view WithoutSigns(absl::string_view shape) {
  while (
      std::ranges::any_of(kSigns, [&](auto sign) { return absl::ConsumePrefix(&shape, sign); })) {
  }
  return shape;
}

// What follows the number that starts `shape`.
absl::string_view Unit(absl::string_view shape) {
  return shape.substr(std::min(shape.find_first_not_of("9.,' "), shape.size()));
}

bool IsDate(absl::string_view shape) {
  const auto starts = [shape](absl::string_view start) { return absl::StartsWith(shape, start); };
  if (std::ranges::any_of(kDateStarts, starts)) return true;
  const absl::string_view from_month = shape.substr(starts("9-") || starts("9 ") ? 2 : starts("9"));
  const auto is_month = [=](absl::string_view month) {
    return absl::StartsWith(from_month, month);
  };
  return std::ranges::count(shape, '9') >= 2 && std::ranges::any_of(kMonths, is_month);
}

bool IsMoney(absl::string_view shape) {
  return std::ranges::any_of(kCurrencies, [shape](absl::string_view currency) {
    absl::string_view amount = shape;
    if (!absl::ConsumePrefix(&amount, currency) && !absl::ConsumeSuffix(&amount, currency)) {
      return false;
    }
    amount = WithoutSigns(absl::StripSuffix(amount, "\u00a0"));
    return absl::StartsWith(amount, "9") && absl::StripSuffix(Unit(amount), ")").empty();
  });
}

}  // namespace

Lookalike Resembles(absl::string_view cell) {
  if (cell.size() > kLongestLookalike) return Lookalike::kWord;
  const std::string whole = Shape(cell);
  const absl::string_view shape = WithoutSigns(whole);
  if (std::ranges::count(kInfinities, shape) > 0) return Lookalike::kInfinite;
  if (std::ranges::count(kSpreadsheetErrors, shape) > 0) return Lookalike::kSpreadsheetError;
  if (!absl::StrContains(shape, '9')) return Lookalike::kWord;
  if (IsDate(shape)) return Lookalike::kDate;
  if (IsMoney(shape)) return Lookalike::kMoney;
  if (shape.front() != '9') return Lookalike::kWord;
  const absl::string_view unit = Unit(shape);
  if (absl::StripPrefix(absl::StripPrefix(unit, "\u00a0"), "\u202f") == "%") {
    return Lookalike::kPercentage;
  }
  const bool is_unit = unit.size() <= kLongestUnit && !absl::StrContains(unit, '9');
  return is_unit ? Lookalike::kDecorated : Lookalike::kWord;
}

std::string Objection(Lookalike kind) {
  switch (kind) {
    case Lookalike::kInfinite:
      return Marked("is not a finite number; correct it, or mark it as missing with {--na}");
    case Lookalike::kPercentage:
      return "is a percentage, not a number; remove the % sign";
    case Lookalike::kMoney:
      return "is not a number; remove the currency";
    case Lookalike::kDate:
      return "is a date or time, not a number; write a date as 2024-03-01, or convert it, say to "
             "days since a start";
    case Lookalike::kSpreadsheetError:
      return Marked(
          "is a spreadsheet's error, not a number; correct it, or mark it as missing with {--na}");
    case Lookalike::kWord:
    case Lookalike::kDecorated:
      break;
  }
  return "is not a number";
}

}  // namespace hmcd::table
