#include "models/table/category.h"

#include <algorithm>
#include <optional>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"
#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"
#include "models/table/folding.h"
#include "models/table/lookalike.h"
#include "models/table/number.h"

namespace hmcd::table {
namespace {

constexpr size_t kMaxLevelsOfSmallFactor = 10;

struct Level {
  int64_t cells = 0;
  bool is_number = false;
  Lookalike kind = Lookalike::kWord;

  bool numeric() const { return is_number || kind != Lookalike::kWord; }
  // A quantity or a fault, however often it is repeated.
  bool never_a_level() const { return kind != Lookalike::kWord && kind != Lookalike::kDecorated; }
};

std::vector<Level> DescribeLevels(const Column& column) {
  std::vector<Level> levels(column.labels.size());
  for (const int32_t code : column.codes) {
    if (code != kMissingCode) ++levels[code].cells;
  }
  for (size_t i = 0; i < levels.size(); ++i) {
    levels[i].is_number = Readings(column.labels[i]).is_number();
    if (!levels[i].is_number) levels[i].kind = Resembles(column.labels[i]);
  }
  return levels;
}

// By levels or by cells: most cells of a measurement may say "ND", and most levels may be typos.
bool MostlyNumeric(const std::vector<Level>& levels) {
  int64_t level_lead = 0, cell_lead = 0;
  for (const Level& level : levels) {
    level_lead += level.numeric() ? 1 : -1;
    cell_lead += level.numeric() ? level.cells : -level.cells;
  }
  // Without a digit there is no number to go wrong: "sup" and "inf" are levels.
  const bool has_digits = std::ranges::any_of(levels, [](const Level& level) {
    return level.numeric() && level.kind != Lookalike::kInfinite;
  });
  return has_digits && (level_lead >= 0 || cell_lead >= 0);
}

// The label that keeps a mostly numeric column from being a small factor such as 0, 1, 2+.
std::optional<size_t> FindCulprit(const Column& column, const std::vector<Level>& levels) {
  const bool few = levels.size() <= kMaxLevelsOfSmallFactor;
  const bool has_numbers = std::ranges::any_of(levels, &Level::is_number);
  const bool has_repeats = std::ranges::any_of(levels, [](const Level& l) { return l.cells > 1; });
  for (size_t i = 0; i < levels.size(); ++i) {
    if (levels[i].is_number) continue;
    // Among "1st", "2nd" and "3rd", a single "4th" is no typo.
    const bool stray = levels[i].cells == 1 && (has_numbers || !has_repeats);
    if (!few || stray || levels[i].never_a_level() || column.labels[i] == column.name) return i;
  }
  return std::nullopt;
}

std::string MissingHint(const Table& table) {
  return table.lines.empty() ? "; if it marks a missing cell, replace it by one"
                             : Marked("; if it marks a missing cell, give it to {--na}");
}

absl::Status NotANumber(const Table& table, const Column& column, size_t label,
                        const Level& level) {
  const std::string cell = Cite(table, column, label);
  if (column.labels[label] == column.name) {
    return Invalid(cell, " repeats the header; remove the line");
  }
  const bool may_be_missing = level.kind == Lookalike::kWord;
  return Invalid(cell, " ", Objection(level.kind), may_be_missing ? MissingHint(table) : "",
                 FactorHint(column));
}

// Sets `holds_dates`. Among dates, the fault is the cell that isn't one.
void VetDates(const Table& table, Column& column) {
  const auto is_date = [](const std::string& label) { return ParseIsoDate(label).has_value(); };
  if (2 * std::ranges::count_if(column.labels, is_date) <= std::ssize(column.labels)) return;
  const size_t other = std::ranges::find_if_not(column.labels, is_date) - column.labels.begin();
  column.holds_dates = other == column.labels.size();
  if (column.holds_dates) return;
  column.not_a_category =
      Invalid(Cite(table, column, other), " is not a date such as 2024-03-01, as most cells are",
              MissingHint(table), FactorHint(column));
}

void WarnOfCase(const Table& table, Column& column) {
  absl::flat_hash_map<std::string, size_t> label_of;
  label_of.reserve(column.labels.size());
  for (size_t label = 0; label < column.labels.size(); ++label) {
    const std::string folded = FoldedLevel(absl::StripSuffix(column.labels[label], "."));
    const auto [twin, is_new] = label_of.emplace(folded, label);
    if (is_new) continue;
    column.remarks.warnings.push_back(
        {"levels_differ_by_case",
         absl::StrCat(
             Cite(table, column, label), " and ", Mention(table, column, twin->second),
             " differ only by case, by a final point or by how a character is encoded, and "
             "are kept apart; if they are one level, spell them alike")});
    return;
  }
}

size_t FirstRow(const Column& column, size_t label) {
  return std::ranges::find(column.codes, static_cast<int32_t>(label)) - column.codes.begin();
}

}  // namespace

void VetCategory(const Table& table, Column& column) {
  WarnOfCase(table, column);
  const std::vector<Level> levels = DescribeLevels(column);
  if (!MostlyNumeric(levels)) return;
  if (const std::optional<size_t> culprit = FindCulprit(column, levels)) {
    column.not_a_category = NotANumber(table, column, *culprit, levels[*culprit]);
    VetDates(table, column);
  } else if (std::ranges::all_of(levels, &Level::is_number)) {  // Only a typed table has such text.
    if (levels.size() > kMaxLevelsOfSmallFactor)
      column.not_a_category =
          Invalid(Cite(table, column, 0), " is text, like all the column's numbers; convert them",
                  FactorHint(column));
  } else if (std::ranges::any_of(levels, &Level::is_number)) {
    const size_t text = std::ranges::find(levels, false, &Level::is_number) - levels.begin();
    std::vector<std::string> sorted = column.labels;
    std::ranges::sort(sorted);
    column.remarks.notes.push_back(absl::StrCat(
        Cite(table, column, text), " is not a number, so the column is a factor with the levels ",
        Listed(sorted), levels[text].numeric() ? "" : MissingHint(table)));
  }
}

std::string Cite(const Table& table, const Column& column, size_t label) {
  return absl::StrCat(table.Where(FirstRow(column, label)), ", column ", Quoted(column.name), ": ",
                      Quoted(column.labels[label]));
}

std::string Mention(const Table& table, const Column& column, size_t label) {
  return absl::StrCat(Quoted(column.labels[label]), " on ", table.Place(FirstRow(column, label)));
}

std::string FactorHint(const Column& column) {
  const auto is_plain = [](char c) {
    return absl::ascii_isalnum(c) || c == '_' || c == '.' || (c & 0x80) != 0;
  };
  const std::string quoted = Quoted(column.name);
  const char* tick = std::ranges::all_of(column.name, is_plain) ? "" : "`";
  return absl::StrCat("; for a category, write factor(", tick, quoted.substr(1, quoted.size() - 2),
                      tick, ")");
}

}  // namespace hmcd::table
