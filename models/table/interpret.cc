#include "models/table/interpret.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"
#include "models/table/category.h"
#include "models/table/number.h"

namespace hmcd::table {
namespace {

constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();

// `values` has one for each label.
void Recode(std::span<const double> values, ColumnType type, Column& column) {
  column.type = type;
  column.numbers.reserve(column.codes.size());
  for (const int32_t code : column.codes) {
    column.numbers.push_back(code == kMissingCode ? kMissing : values[code]);
  }
  column.codes = std::vector<int32_t>();
  column.labels = std::vector<std::string>();
}

std::optional<std::vector<double>> ReadLogicals(std::span<const std::string> labels) {
  std::vector<double> values;
  for (const std::string& label : labels) {
    const bool is_true = absl::EqualsIgnoreCase(label, "true");
    if (!is_true && !absl::EqualsIgnoreCase(label, "false")) return std::nullopt;
    values.push_back(is_true);
  }
  return values;
}

// Empty unless some label is a number, and the rest are missing.
std::vector<Readings> ReadNumbers(std::span<const std::string> labels, const Notation& notation) {
  std::vector<Readings> readings;
  for (const std::string& label : labels) {
    readings.emplace_back(label);
    if (!readings.back().is_number() && !notation.missing.MatchAmongNumbers(label)) return {};
  }
  if (std::ranges::none_of(readings, &Readings::is_number)) return {};
  return readings;
}

// Turns the labels of a column into numbers, given that each is one under some decimal mark.
class Numerals {
 public:
  Numerals(const Table& table, const Notation& notation, std::vector<Readings> readings,
           Column& column)
      : table_(table), notation_(notation), readings_(std::move(readings)), column_(column) {}

  absl::StatusOr<std::vector<double>> Values(bool holds_codes) {
    HMCD_ASSIGN_OR_RETURN(const char mark, ChooseMark());
    if (First(&Readings::has_mark)) column_.decimal = mark;
    std::vector<double> values;
    values.reserve(readings_.size());
    for (const Readings& reading : readings_) {
      const double value = reading.With(mark).value_or(kMissing);
      values.push_back(notation_.missing.MatchValue(value) ? kMissing : value);
    }
    HMCD_RETURN_IF_ERROR(CheckCodes(values, holds_codes));
    WarnOfRounding(values);
    return values;
  }

 private:
  std::optional<size_t> First(bool (Readings::*property)() const) const {
    const auto found = std::ranges::find_if(readings_, property);
    return found == readings_.end() ? std::nullopt : std::optional(found - readings_.begin());
  }

  absl::StatusOr<char> ChooseMark() {
    const std::optional<size_t> point = First(&Readings::needs_point);
    const std::optional<size_t> comma = First(&Readings::needs_comma);
    const DecimalMark& file = notation_.decimal;
    if (file.basis == DecimalMark::kOption) {
      const std::optional<size_t> misfit = file.mark == '.' ? comma : point;
      if (!misfit) return file.mark;
      return Invalid(Cite(table_, column_, *misfit), " is not a number with ",
                     AsMention("--decimal ", Quoted({&file.mark, 1})));
    }
    if (point && comma) {
      return Invalid(Cite(table_, column_, std::max(*point, *comma)), " and ",
                     Mention(table_, column_, std::min(*point, *comma)),
                     " have different decimal marks; use one throughout");
    }
    if (point || comma) return point ? '.' : ',';
    return MarkOfFile();
  }

  // For a column whose own cells don't settle it.
  absl::StatusOr<char> MarkOfFile() {
    const DecimalMark& file = notation_.decimal;
    for (size_t label = 0; label < readings_.size(); ++label) {
      const Readings& reading = readings_[label];
      if (!reading.ambiguous()) continue;
      const bool is_fraction = absl::StrContains(column_.labels[label], file.mark);
      if (is_fraction && file.basis != DecimalMark::kUnknown) continue;
      if (file.basis != DecimalMark::kEvidence && file.basis != DecimalMark::kFit) {
        return Invalid(
            Cite(table_, column_, label), " may be ", Shortest(*reading.point), " or ",
            Shortest(*reading.comma),
            Marked(R"(; give {--decimal "."} for the first, or {--decimal ","} for the second)"));
      }
      const char* origin = file.basis == DecimalMark::kFit ? "the fit" : "other columns";
      column_.remarks.notes.push_back(
          absl::StrCat(Cite(table_, column_, label), " is read as ",
                       Shortest(*reading.With(file.mark)), ", as the decimal mark of ", origin,
                       " is ", Quoted({&file.mark, 1}), Marked("; {--decimal} sets it")));
      break;
    }
    return file.mark;
  }

  // Finds identifiers that differ as text but not as numbers.
  absl::Status CheckCodes(std::span<const double> values, bool holds_codes) {
    absl::flat_hash_map<double, size_t> label_of;
    for (size_t label = 0; label < values.size(); ++label) {
      if (std::isnan(values[label]) || (Digits(label).empty() && !holds_codes)) continue;
      const auto [twin, is_new] = label_of.emplace(values[label], label);
      if (is_new || (!Digits(label).empty() && Digits(twin->second) == Digits(label))) continue;
      const bool too_long = std::abs(values[label]) >= kExactLimit;
      if (!too_long && !column_.remarks.warnings.empty()) continue;
      const std::string pair = absl::StrCat(Cite(table_, column_, label), " and ",
                                            Mention(table_, column_, twin->second));
      if (too_long) {
        return Invalid(pair, " have too many digits to tell apart as numbers", FactorHint(column_));
      }
      column_.remarks.warnings.push_back(
          {"merged_codes", absl::StrCat(pair,
                                        " are read as the same number; if they are "
                                        "different codes, put a letter before each")});
    }
    return absl::OkStatus();
  }

  // Rounded identifiers that are distinct here may still meet others in a table to predict for.
  void WarnOfRounding(std::span<const double> values) {
    for (size_t label = 0; label < values.size(); ++label) {
      const absl::string_view digits = Digits(label);
      if (digits.empty() || !(std::abs(values[label]) >= kExactLimit)) continue;
      const std::string rounded = absl::StrFormat("%.0f", std::abs(values[label]));
      if (absl::EndsWith(digits, rounded)) continue;
      column_.remarks.warnings.push_back(
          {"rounded_digits",
           absl::StrCat(Cite(table_, column_, label), " has too many digits, and is rounded to ",
                        Shortest(values[label]),
                        "; if the column holds identifiers, put a letter before each")});
      return;
    }
  }

  // Those of a label that is a bare whole number, else none.
  absl::string_view Digits(size_t label) const {
    const absl::string_view digits = absl::StripPrefix(column_.labels[label], "-");
    return std::ranges::all_of(digits, absl::ascii_isdigit) ? digits : "";
  }

  const Table& table_;
  const Notation& notation_;
  const std::vector<Readings> readings_;  // One for each label.
  Column& column_;
};

}  // namespace

void Interpret(const Table& table, const Notation& notation, bool holds_codes, Column& column) {
  if (column.labels.empty()) return Recode({}, ColumnType::kNumber, column);
  if (const auto logicals = ReadLogicals(column.labels)) {
    return Recode(*logicals, ColumnType::kLogical, column);
  }
  std::vector<Readings> readings = ReadNumbers(column.labels, notation);
  if (readings.empty()) return VetCategory(table, column);
  const auto values = Numerals(table, notation, std::move(readings), column).Values(holds_codes);
  if (values.ok()) return Recode(*values, ColumnType::kNumber, column);
  column.not_a_category = values.status();
}

}  // namespace hmcd::table
