#include "models/formula/subsets.h"

#include <algorithm>
#include <utility>

#include "base/status.h"
#include "base/text.h"
#include "models/formula/column_index.h"
#include "models/formula/factor.h"
#include "models/formula/rows.h"

namespace hmcd::formula {
namespace {

using table::Column;
using table::ColumnType;

// Columns as factors, over the rows that have a cell in each.
struct Keys {
  std::vector<const Column*> columns;
  Rows rows;
  std::vector<Factor> factors;
};

Factor FactorOf(const Column& column, const Rows& rows) {
  if (column.type == ColumnType::kNumber) return FactorOfNumbers(rows.Gather(column.numbers));
  if (column.type == ColumnType::kLogical) return FactorOfLogicals(rows.Gather(column.numbers));
  if (column.has_given_order) return {column.labels, rows.Gather(column.codes)};
  return FactorOfLabels(column.labels, rows.Gather(column.codes));
}

absl::StatusOr<Keys> KeysOf(const table::Table& table, const std::vector<std::string>& names) {
  const ColumnIndex index(table);
  Keys keys;
  for (const std::string& name : names) {
    HMCD_ASSIGN_OR_RETURN(const Column* column, index.Find(name));
    HMCD_RETURN_IF_ERROR(column->unusable);
    if (std::ranges::count(keys.columns, column) > 0)
      return Invalid("the column ", Quoted(name), " is given twice");
    keys.columns.push_back(column);
  }
  Remarks unused;
  keys.rows = CompleteRows(table, keys.columns, unused);
  for (const Column* column : keys.columns) keys.factors.push_back(FactorOf(*column, keys.rows));
  return keys;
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
  if (!whole.numbers.empty()) part.numbers = rows.Gather(whole.numbers);
  if (!whole.codes.empty()) part.codes = rows.Gather(whole.codes);
  DropUnusedLabels(whole.labels, part);
  return part;
}

}  // namespace

absl::StatusOr<Subsets> ListSubsets(const table::Table& table,
                                    const std::vector<std::string>& columns, size_t most) {
  HMCD_ASSIGN_OR_RETURN(const Keys keys, KeysOf(table, columns));
  std::map<std::vector<int32_t>, int64_t> counts;
  std::vector<int32_t> codes(columns.size());
  for (size_t row = 0; row < keys.rows.size(); ++row) {
    for (size_t i = 0; i < codes.size(); ++i) codes[i] = keys.factors[i].codes[row];
    ++counts[codes];
    if (counts.size() > most) {
      return Invalid(table.source, " has more subsets by ", Listed(columns), " than the limit of ",
                     Counted(most, "subset"), "; choose columns with fewer values");
    }
  }
  if (counts.empty()) return Invalid(table.source, " has no row with a value of ", Listed(columns));
  Subsets listed{{}, {}, static_cast<int64_t>(table.rows - keys.rows.size())};
  for (const Column* column : keys.columns) listed.columns.push_back(column->name);
  for (const auto& [levels, rows] : counts) {
    Subsets::Subset subset{{}, rows};
    for (size_t i = 0; i < levels.size(); ++i)
      subset.values.push_back(keys.factors[i].levels[levels[i]]);
    listed.subsets.push_back(std::move(subset));
  }
  return listed;
}

absl::StatusOr<table::Table> TakeSubset(const table::Table& table,
                                        const std::map<std::string, std::string>& values) {
  std::vector<std::string> names;
  for (const auto& [name, value] : values) names.push_back(name);
  HMCD_ASSIGN_OR_RETURN(const Keys keys, KeysOf(table, names));
  std::vector<ptrdiff_t> wanted;
  for (size_t i = 0; i < names.size(); ++i) {
    const std::vector<std::string>& levels = keys.factors[i].levels;
    const std::string& value = values.at(names[i]);
    wanted.push_back(std::ranges::find(levels, value) - levels.begin());
    if (wanted[i] < std::ssize(levels)) continue;
    return Invalid("no row of ", table.source, " has ", Quoted(value), " in ", Quoted(names[i]),
                   "; ", Suggestion(value, levels));
  }
  Rows rows{&table, {}};
  for (size_t row = 0; row < keys.rows.size(); ++row) {
    const auto code = [row](const Factor& factor) { return factor.codes[row]; };
    if (std::ranges::equal(keys.factors, wanted, {}, code))
      rows.indices.push_back(keys.rows.indices[row]);
  }
  if (rows.size() == 0)
    return Invalid("no row of ", table.source, " has those values of ", Listed(names), " together");
  table::Table part;
  part.source = table.source;
  part.rows = rows.size();
  part.remarks = table.remarks;
  if (!table.lines.empty()) part.lines = rows.Gather(table.lines);
  for (const Column& column : table.columns) part.columns.push_back(PartOf(column, rows));
  part.origins = std::move(rows.indices);
  return part;
}

}  // namespace hmcd::formula
