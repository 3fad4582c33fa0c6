#include "models/formula/column_index.h"

#include "base/status.h"
#include "base/text.h"
#include "models/table/folding.h"

namespace hmcd::formula {

ColumnIndex::ColumnIndex(const table::Table& table) : table_(table) {
  by_lower_case_.reserve(table.columns.size());
  for (const table::Column& column : table.columns) {
    if (!column.name.empty()) by_lower_case_[table::FoldedName(column.name)].push_back(&column);
  }
}

absl::StatusOr<const table::Column*> ColumnIndex::Find(absl::string_view name) const {
  std::vector<std::string> names;
  const auto found = by_lower_case_.find(table::FoldedName(name));
  if (found == by_lower_case_.end()) {
    for (const table::Column& column : table_.columns) {
      if (!column.name.empty()) names.push_back(column.name);
    }
    return Invalid(table_.source, " has no column ", Quoted(name), "; ", Suggestion(name, names));
  }
  for (const table::Column* column : found->second) {
    if (column->name == name || found->second.size() == 1) return column;
    names.push_back(column->name);
  }
  return Invalid(Quoted(name), " fits the columns ", Listed(names), " of ", table_.source,
                 "; write one of them exactly");
}

absl::StatusOr<const table::Column*> ColumnIndex::Find(const Node& name) const {
  absl::StatusOr<const table::Column*> column = Find(name.text);
  return column.ok() ? column : name.place.Error(column.status().message());
}

}  // namespace hmcd::formula
