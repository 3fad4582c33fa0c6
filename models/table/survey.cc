#include "models/table/survey.h"

#include <algorithm>
#include <span>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/mentions.h"
#include "models/table/lookalike.h"
#include "models/table/missing.h"
#include "models/table/number.h"

namespace hmcd::table {
namespace {

constexpr size_t kSampledRows = 100;
constexpr size_t kSampledCells = 100'000;

struct Row {
  uint32_t line;
  Position next;
  std::vector<std::string> cells;  // One for each name. Empty if missing, or if the name is.
};

// Up to the first row that is ragged.
std::vector<Row> FirstRows(const Layout& layout, size_t count) {
  std::vector<Row> rows;
  for (Scanner scanner(layout.body, layout.delimiter); !scanner.done() && rows.size() < count;) {
    const uint32_t line = scanner.position().line;
    if (!scanner.Next()) break;
    if (std::ranges::all_of(scanner.cells(), &absl::string_view::empty)) continue;
    if (scanner.cells().size() < layout.names.size()) break;
    Row& row = rows.emplace_back(Row{line, scanner.position(), {}});
    for (size_t i = 0; i < layout.names.size(); ++i) {
      const absl::string_view cell = scanner.cells()[i];
      row.cells.emplace_back(layout.names[i].empty() || MissingMarks().Match(cell) ? "" : cell);
    }
  }
  return rows;
}

// {"ImportId":"QID1"}, or in older exports {'ImportId': 'QID1'}.
bool IsImportId(absl::string_view cell) {
  if (!absl::ConsumePrefix(&cell, "{")) return false;
  cell.remove_prefix(std::min(cell.find_first_not_of(" \"'"), cell.size()));
  return absl::StartsWith(cell, "ImportId");
}

bool IsValue(absl::string_view cell) {
  const Lookalike kind = Resembles(cell);
  return Readings(cell).is_number() || (kind != Lookalike::kWord && kind != Lookalike::kDecorated);
}

bool MostCellsAre(bool (*test)(absl::string_view), const Row& row) {
  int lead = 0;
  for (const std::string& cell : row.cells) lead += cell.empty() ? 0 : test(cell) ? 1 : -1;
  return lead > 0;
}

// "Start Date" and "StartDate" have the same.
std::string Letters(std::string text) {
  std::erase_if(text, [](char c) { return absl::ascii_isspace(c) || absl::ascii_ispunct(c); });
  return absl::AsciiStrToLower(text);
}

bool IsPhrase(absl::string_view cell) { return absl::StrContains(cell, ' '); }

// "P01", "<5".
bool IsCode(absl::string_view cell) {
  return !IsPhrase(cell) && std::ranges::all_of(cell, absl::ascii_isascii) &&
         std::ranges::any_of(cell, absl::ascii_isdigit);
}

bool IsQuestion(absl::string_view cell) {
  return (IsPhrase(cell) && absl::StrContains(cell, '?')) || absl::StrContains(cell, "？");
}

// The cells of a row, by what they suggest beside those below them.
struct Signs {
  int filled = 0;
  int like_data = 0;     // Codes, or cells that occur again in their column.
  int above_values = 0;  // Text in a column of numbers or dates.
  int names = 0;         // They spell their column's name.
  int questions = 0;     // In a column that has no others.
  int questions_above_values = 0;
  int phrases = 0;  // Of several words, and unlike the cell before.
};

Signs SignsOfFirst(std::span<const Row> rows, const Layout& layout) {
  Signs signs;
  for (size_t i = 0; i < layout.names.size(); ++i) {
    const std::string& cell = rows[0].cells[i];
    if (cell.empty()) continue;
    int value_lead = 0;
    bool recurs = false, others_ask = false;
    for (const Row& row : rows.subspan(1)) {
      const std::string& below = row.cells[i];
      if (!below.empty()) value_lead += IsValue(below) ? 1 : -1;
      recurs |= below == cell;
      others_ask |= IsQuestion(below);
    }
    ++signs.filled;
    const bool is_name = Letters(cell) == Letters(layout.names[i]);
    const bool asks = IsQuestion(cell) && !others_ask;
    signs.like_data += recurs || (IsCode(cell) && !is_name);
    signs.above_values += value_lead > 0;
    signs.names += is_name;
    signs.questions += asks;
    signs.questions_above_values += asks && value_lead > 0;
    signs.phrases += IsPhrase(cell) && (i == 0 || cell != rows[0].cells[i - 1]);
  }
  return signs;
}

// Text where numbers belong is not enough: a first respondent may have "refused" throughout.
bool StartsWithQuestions(const Layout& layout) {
  const std::vector<Row> first = FirstRows(layout, 1);
  if (first.empty() || first[0].cells == layout.names ||
      std::ranges::any_of(first[0].cells, IsValue))
    return false;
  const size_t rows = std::clamp<size_t>(kSampledCells / layout.names.size(), 2, kSampledRows);
  const Signs signs = SignsOfFirst(FirstRows(layout, rows), layout);
  if (signs.like_data > 0 || signs.filled < 2) return false;
  const bool all_statements = signs.phrases == signs.filled && signs.above_values > 2;
  return all_statements || signs.questions_above_values > 0 ||
         (signs.names > 0 && signs.above_values + signs.questions > 0);
}

}  // namespace

void SkipSurveyRows(const std::string& source, Layout& layout, Remarks& remarks) {
  const std::vector<Row> rows = FirstRows(layout, 2);
  if (rows.empty()) return;
  const auto skip = [&](const Row& last, absl::string_view what) {
    layout.body = last.next;
    remarks.notes.push_back(
        absl::StrCat(source, " line ", rows[0].line, ": skipped a survey's ", what,
                     Marked(" under the header; {--all-rows} keeps every row")));
  };
  if (rows.size() == 2 && MostCellsAre(IsImportId, rows[1]) && !MostCellsAre(IsValue, rows[0])) {
    skip(rows[1], "2 rows of question texts and import ids");
  } else if (MostCellsAre(IsImportId, rows[0])) {
    skip(rows[0], "row of import ids");
  } else if (StartsWithQuestions(layout)) {
    skip(rows[0], "row of question texts");
  }
}

}  // namespace hmcd::table
