#include "models/formula/subsets.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/status.h"
#include "base/text.h"
#include "models/formula/algebra/column_index.h"
#include "models/formula/values/factor.h"
#include "models/formula/values/read_column.h"
#include "models/formula/values/rows.h"

namespace hmcd::formula {
namespace {

using table::Column;
using table::ColumnType;

// Empty for a logical column, which has both its levels in any rows.
std::string BaselineOf(const Column& column) {
  if (column.type == ColumnType::kNumber) {
    double least = NAN;
    for (const double number : column.numbers) least = std::fmin(least, number);
    return std::isnan(least) ? "" : NumberLabel(least);
  }
  if (column.labels.empty()) return "";
  if (column.has_given_order) return column.labels[0];
  std::vector<int32_t> codes(column.labels.size());
  std::iota(codes.begin(), codes.end(), 0);
  return FactorOfLabels(column.labels, std::move(codes)).levels[0];
}

void DropUnusedLabels(const std::vector<std::string>& labels, Column& column) {
  std::map<int32_t, int32_t> new_of_old;
  for (const int32_t code : column.codes) {
    if (code != table::kMissingCode) new_of_old[code];
  }
  for (auto& [old, renumbered] : new_of_old) {
    renumbered = static_cast<int32_t>(column.labels.size());
    column.labels.push_back(labels[old]);
  }
  for (int32_t& code : column.codes) {
    if (code != table::kMissingCode) code = new_of_old[code];
  }
}

// Its type and its faults stay those of the whole, so that all subsets are read alike.
Column PartOf(const Column& whole, const Rows& rows) {
  Column part;
  part.name = whole.name;
  part.type = whole.type;
  part.has_given_order = whole.has_given_order;
  part.not_a_category = whole.not_a_category;
  part.unusable = whole.unusable;
  part.remarks = whole.remarks;
  part.baseline_of_whole = whole.baseline_of_whole;
  part.holds_dates = whole.holds_dates;
  part.decimal = whole.decimal;
  if (!whole.numbers.empty()) part.numbers = rows.Gather(whole.numbers);
  if (!whole.codes.empty()) part.codes = rows.Gather(whole.codes);
  DropUnusedLabels(whole.labels, part);
  return part;
}

}  // namespace

absl::StatusOr<Subsets> Subsets::Of(table::Table table, const std::vector<std::string>& columns,
                                    size_t most) {
  const ColumnIndex index(table);
  std::vector<const Column*> found;
  for (const std::string& name : columns) {
    HMCD_ASSIGN_OR_RETURN(const Column* column, index.Find(name));
    HMCD_RETURN_IF_ERROR(column->unusable);
    if (std::ranges::count(found, column) > 0)
      return Invalid("the column ", Quoted(name), " is given twice");
    found.push_back(column);
    table.remarks.Add(column->remarks);
  }
  Remarks unused;
  const Rows rows = CompleteRows(table, found, unused);
  if (rows.size() == 0)
    return Invalid(table.source, " has no row with a value of ", Listed(columns));

  Subsets subsets;
  std::vector<std::vector<int32_t>> codes;
  for (const Column* column : found) {
    Factor factor = FactorOfCells(*column, rows);
    subsets.keys_.push_back(
        {static_cast<size_t>(column - table.columns.data()), std::move(factor.levels)});
    codes.push_back(std::move(factor.codes));
  }
  std::vector<int32_t> levels(codes.size());
  for (size_t row = 0; row < rows.size(); ++row) {
    for (size_t i = 0; i < levels.size(); ++i) levels[i] = codes[i][row];
    subsets.rows_[levels].push_back(rows.indices[row]);
    if (subsets.rows_.size() <= most) continue;
    return Invalid(table.source, " has more subsets by ", Listed(columns), " than the limit of ",
                   Counted(most, "subset"), "; choose columns with fewer values");
  }
  for (Column& column : table.columns) column.baseline_of_whole = BaselineOf(column);
  subsets.table_ = std::move(table);
  return subsets;
}

std::vector<std::string> Subsets::Columns() const {
  std::vector<std::string> names;
  for (const Key& key : keys_) names.push_back(table_.columns[key.column].name);
  return names;
}

std::vector<Subsets::Subset> Subsets::List() const {
  std::vector<Subset> subsets;
  for (const auto& [levels, rows] : rows_) {
    Subset subset{{}, rows.size()};
    for (size_t i = 0; i < levels.size(); ++i) subset.values.push_back(keys_[i].levels[levels[i]]);
    subsets.push_back(std::move(subset));
  }
  return subsets;
}

absl::StatusOr<table::Table> Subsets::Take(const std::vector<std::string>& values) const {
  std::vector<int32_t> wanted;
  for (const auto& [index, levels] : keys_) {
    const Column& column = table_.columns[index];
    const std::string& value = values[wanted.size()];
    const auto level =
        std::ranges::find(levels, column.type == ColumnType::kText ? value : Canonical(value));
    if (level == levels.end()) {
      return Invalid("no row of ", table_.source, " has ", Quoted(value), " in ",
                     Quoted(column.name), "; ", Suggestion(value, levels));
    }
    wanted.push_back(static_cast<int32_t>(level - levels.begin()));
  }
  const auto found = rows_.find(wanted);
  if (found == rows_.end())
    return Invalid("no row of ", table_.source, " has those values of ", Listed(Columns()),
                   " together");
  const Rows rows{&table_, found->second};
  table::Table part;
  part.source = table_.source;
  part.rows = rows.size();
  part.remarks = table_.remarks;
  part.origins = rows.indices;
  part.decimal = table_.decimal;
  part.encoding = table_.encoding;
  if (!table_.lines.empty()) part.lines = rows.Gather(table_.lines);
  for (const Column& column : table_.columns) part.columns.push_back(PartOf(column, rows));
  return part;
}

}  // namespace hmcd::formula
