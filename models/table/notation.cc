#include "models/table/notation.h"

#include <algorithm>
#include <vector>

#include "models/table/number.h"
#include "models/table/scanner.h"

namespace hmcd::table {
namespace {

constexpr int kSurveyedRows = 1000;

bool HasMark(absl::string_view cell) {
  return std::ranges::any_of(cell, [](char c) { return c == '.' || c == ','; });
}

struct Survey {
  bool points = false;
  bool commas = false;
};

// Columns that also hold text don't count: their "1.2" may be a section, and their "1,2" a list.
Survey SurveyMarks(const Layout& layout, const MissingMarks& missing) {
  std::vector<Survey> columns(layout.names.size());
  std::vector<bool> has_text(columns.size());
  Scanner scanner(layout.body, layout.delimiter);
  for (int row = 0; row < kSurveyedRows && !scanner.done() && scanner.Next(); ++row) {
    if (scanner.cells().size() < columns.size()) continue;
    for (size_t i = 0; i < columns.size(); ++i) {
      const absl::string_view cell = scanner.cells()[i];
      if (has_text[i] || !HasMark(cell) || missing.Match(cell)) continue;
      const Readings readings(cell);
      has_text[i] = !readings.is_number();
      columns[i].points |= readings.needs_point();
      columns[i].commas |= readings.needs_comma();
    }
  }
  Survey file;
  for (size_t i = 0; i < columns.size(); ++i) {
    file.points |= columns[i].points && !has_text[i];
    file.commas |= columns[i].commas && !has_text[i];
  }
  return file;
}

}  // namespace

DecimalMark FindDecimalMark(const Layout& layout, const ReadOptions& options) {
  if (!options.decimal.empty()) return {options.decimal.front(), DecimalMark::kOption};
  const Survey survey = SurveyMarks(layout, MissingMarks(options.missing, '.'));
  if (survey.points && !survey.commas) return {'.', DecimalMark::kEvidence};
  // Between commas, a quoted "1,2" is too weak a reason to read 1.234 elsewhere as 1234.
  if (survey.commas && !survey.points && layout.delimiter != ',') {
    return {',', DecimalMark::kEvidence};
  }
  // Semicolons are the custom where points set off thousands.
  if (layout.delimiter == ';' || (survey.commas && !survey.points)) return {};
  return {'.', DecimalMark::kCustom};
}

DecimalMark WithPrecedent(DecimalMark file, const Precedent& precedent, const std::string& column) {
  const char fitted = precedent.Of(column).decimal;
  const bool is_settled = file.basis == DecimalMark::kOption ||
                          (file.basis == DecimalMark::kEvidence && !precedent.mixes_marks());
  return is_settled || fitted == kNoMark ? file : DecimalMark{fitted, DecimalMark::kFit};
}

}  // namespace hmcd::table
