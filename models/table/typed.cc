#include "models/table/typed.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "base/status.h"
#include "base/text.h"
#include "models/table/category.h"

namespace hmcd::table {
namespace {

absl::Status CheckNumbers(const Table& table, const Column& column) {
  const bool logical = column.type == ColumnType::kLogical;
  const auto wrong = std::ranges::find_if(column.numbers, [logical](double x) {
    return logical ? x != 0 && x != 1 && !std::isnan(x) : std::isinf(x);
  });
  if (wrong == column.numbers.end()) return absl::OkStatus();
  return Invalid(table.Where(wrong - column.numbers.begin()), ", column ", Quoted(column.name),
                 ": ", *wrong,
                 logical ? " is neither 0 nor 1" : " is infinite; replace it, or drop the row");
}

absl::Status DropUnusedLabels(const Table& table, Column& column) {
  std::vector<int32_t> new_of_old(column.labels.size(), kMissingCode);
  for (size_t row = 0; row < column.codes.size(); ++row) {
    const int32_t code = column.codes[row];
    if (code == kMissingCode) continue;
    if (code < 0 || code >= std::ssize(column.labels))
      return Invalid(table.Where(row), ", column ", Quoted(column.name), ": no label has the code ",
                     code);
    new_of_old[code] = 0;
  }
  std::vector<std::string> used;
  absl::flat_hash_set<absl::string_view> seen;
  for (size_t old = 0; old < column.labels.size(); ++old) {
    if (new_of_old[old] == kMissingCode) continue;
    if (!seen.insert(column.labels[old]).second) {
      return Invalid(table.source, ", column ", Quoted(column.name), ": two categories are spelt ",
                     Quoted(column.labels[old]));
    }
    new_of_old[old] = static_cast<int32_t>(used.size());
    used.push_back(column.labels[old]);
  }
  column.labels = std::move(used);
  for (int32_t& code : column.codes) code = code == kMissingCode ? code : new_of_old[code];
  return absl::OkStatus();
}

absl::Status Vet(const Table& table, Column& column) {
  if (column.type != ColumnType::kText) return CheckNumbers(table, column);
  HMCD_RETURN_IF_ERROR(DropUnusedLabels(table, column));
  if (!column.has_given_order) VetCategory(table, column);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Table> FromTypedColumns(std::string source, size_t rows,
                                       std::vector<Column> columns) {
  if (rows == 0) return Invalid(source, ": there are no rows");
  Table table{std::move(source), rows, std::move(columns), {}, {}};
  absl::flat_hash_map<absl::string_view, Column*> first_named;
  for (Column& column : table.columns) {
    column.unusable.Update(Vet(table, column));
    const auto [first, is_new] = first_named.emplace(column.name, &column);
    if (is_new) continue;
    column.unusable = first->second->unusable = Invalid(
        table.source, ": two columns have the name ", Quoted(column.name), "; rename one of them");
  }
  return table;
}

}  // namespace hmcd::table
