#include "models/formula/values/read_column.h"

#include <optional>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/match.h"
#include "base/mentions.h"
#include "base/text.h"

namespace hmcd::formula {
namespace {

using table::Column;
using table::ColumnType;

std::optional<double> ParseLogical(absl::string_view text) {
  if (text == "1" || text == "T" || absl::EqualsIgnoreCase(text, "true")) return 1;
  if (text == "0" || text == "F" || absl::EqualsIgnoreCase(text, "false")) return 0;
  return std::nullopt;
}

// An error about the first cell that has the level `code`.
template <typename... Parts>
absl::Status CellError(const Column& column, const Rows& rows, const Factor& factor, size_t code,
                       const Parts&... parts) {
  const size_t row = absl::c_find(factor.codes, static_cast<int32_t>(code)) - factor.codes.begin();
  return rows.Error(row, ", column ", Quoted(column.name), ": ", Quoted(factor.levels[code]),
                    parts...);
}

// The cells as a factor, each level spelt like the one of `known` that has the same value.
absl::StatusOr<Factor> MatchedByValue(const Column& column, const Rows& rows,
                                      const std::vector<std::string>& known) {
  absl::flat_hash_map<std::string, std::vector<std::string>> spellings;
  for (const std::string& level : known) spellings[Canonical(level)].push_back(level);
  Factor factor = FactorOfCells(column, rows);
  for (size_t code = 0; code < factor.levels.size(); ++code) {
    std::string level = Canonical(factor.levels[code]);
    if (const auto found = spellings.find(level); found != spellings.end()) {
      if (column.type == ColumnType::kText &&
          absl::c_linear_search(found->second, factor.levels[code]))
        continue;
      if (found->second.size() > 1) {
        return CellError(column, rows, factor, code, " could be any of the levels ",
                         Listed(found->second), "; give them names that differ in value");
      }
      level = found->second[0];
    }
    factor.levels[code] = std::move(level);
  }
  return Recoded(std::move(factor), {});
}

// Whether the cells would be numbers or logicals, had the column not been text at the fit.
bool SpellsValues(const Column& column, const table::Table& table) {
  const auto is_value = [](const std::string& label) {
    return ParseNumber(label) || absl::EqualsIgnoreCase(label, "true") ||
           absl::EqualsIgnoreCase(label, "false");
  };
  return !table.lines.empty() && absl::c_all_of(column.labels, is_value);
}

// A listed level may occur only in rows that were dropped, but it must occur, unless the
// table is a subset.
absl::Status CheckListedLevels(const Column& column, const table::Table& table,
                               const std::vector<std::string>& levels) {
  Remarks ignored;
  const Column* const alone[] = {&column};
  const Factor whole = FactorOfCells(column, CompleteRows(table, alone, ignored));
  const absl::flat_hash_set<absl::string_view> existing(whole.levels.begin(), whole.levels.end());
  absl::flat_hash_set<std::string> seen;
  for (const std::string& listed : levels) {
    const std::string level = column.type == ColumnType::kText ? listed : Canonical(listed);
    if (!existing.contains(level) && table.origins.empty()) {
      return Invalid(Marked("{--levels}: column "), Quoted(column.name), " has no value ",
                     Quoted(listed), "; it has ", Listed(whole.levels));
    }
    if (!seen.insert(level).second) {
      return Invalid(Marked("{--levels}: "), Quoted(listed), " is listed twice for ",
                     Quoted(column.name));
    }
  }
  return absl::OkStatus();
}

// The cells as numbers or as logicals.
absl::StatusOr<Value> Converted(const Column& column, const Rows& rows, Value::Type type) {
  const Factor factor = FactorOfCells(column, rows);
  const bool logical = type == Value::kLogical;
  std::vector<double> number_of_code;
  for (const std::string& level : factor.levels) {
    const std::optional<double> number = logical ? ParseLogical(level) : ParseNumber(level);
    if (!number) {
      return CellError(column, rows, factor, number_of_code.size(), " is not ",
                       logical ? "TRUE or FALSE" : "a number", ", as this column was at the fit");
    }
    number_of_code.push_back(*number);
  }
  HMCD_RETURN_IF_ERROR(column.not_a_category);
  Value value{type};
  value.numbers.reserve(rows.size());
  for (const int32_t code : factor.codes) value.numbers.push_back(number_of_code[code]);
  return value;
}

}  // namespace

std::string Canonical(const std::string& text) {
  if (const std::optional<double> number = ParseNumber(text)) return NumberLabel(*number);
  if (const std::optional<double> logical = ParseLogical(text)) return *logical ? "TRUE" : "FALSE";
  return text;
}

Factor FactorOfCells(const Column& column, const Rows& rows) {
  switch (column.type) {
    case ColumnType::kText:
      if (column.has_given_order)
        return WithoutUnusedLevels({column.labels, rows.Gather(column.codes)});
      return FactorOfLabels(column.labels, rows.Gather(column.codes));
    case ColumnType::kLogical:
      return WithoutUnusedLevels(FactorOfLogicals(rows.Gather(column.numbers)));
    default:
      return FactorOfNumbers(rows.Gather(column.numbers));
  }
}

Value ReadColumn(const Column& column, const Rows& rows) {
  if (column.type == ColumnType::kText) {
    return {.type = Value::kCategory,
            .factor = FactorOfCells(column, rows),
            .has_given_order = column.has_given_order,
            .doubt = column.not_a_category,
            .is_dates = column.holds_dates};
  }
  return {column.type == ColumnType::kLogical ? Value::kLogical : Value::kNumber,
          rows.Gather(column.numbers)};
}

absl::StatusOr<Value> ReadColumnWithLevels(const Column& column, const Rows& rows,
                                           const std::vector<std::string>& levels) {
  HMCD_RETURN_IF_ERROR(CheckListedLevels(column, *rows.table, levels));
  HMCD_ASSIGN_OR_RETURN(Factor cells, column.type == ColumnType::kText
                                          ? FactorOfCells(column, rows)
                                          : MatchedByValue(column, rows, levels));
  const Factor factor = Recoded(std::move(cells), levels);
  if (factor.levels.size() > levels.size() && levels.size() != 1) {
    return CellError(column, rows, factor, levels.size(),
                     Marked(" is missing from {--levels}, which lists "), Listed(levels), "; add ",
                     Listed(std::span(factor.levels).subspan(levels.size())));
  }
  return Value{.type = Value::kCategory,
               .factor = WithoutUnusedLevels(factor),
               .has_given_order = true,
               .has_only_baseline = levels.size() == 1 && !column.has_given_order};
}

absl::StatusOr<Value> ReadColumnAs(const Column& column, const Rows& rows, const ColumnForm& form) {
  const bool is_text = column.type == ColumnType::kText;
  if (form.type == Value::kCategory) {
    const bool by_spelling =
        is_text && form.stored_as == ColumnType::kText && !SpellsValues(column, *rows.table);
    HMCD_ASSIGN_OR_RETURN(Factor factor, by_spelling ? FactorOfCells(column, rows)
                                                     : MatchedByValue(column, rows, form.levels));
    return Value{.type = Value::kCategory, .factor = std::move(factor), .is_dates = form.is_dates};
  }
  if (column.type == form.stored_as) return ReadColumn(column, rows);
  absl::StatusOr<Value> converted = Converted(column, rows, form.type);
  if (converted.ok()) return converted;
  // The cells can still be groups, some of them new.
  HMCD_ASSIGN_OR_RETURN(Factor factor, MatchedByValue(column, rows, {}));
  return Value{.type = Value::kCategory, .factor = std::move(factor), .doubt = converted.status()};
}

}  // namespace hmcd::formula
