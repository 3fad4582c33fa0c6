#include "models/formula/algebra/column_index.h"

#include "base/status.h"
#include "base/text.h"
#include "models/table/folding.h"

namespace hmcd::formula {
namespace {

std::string FoldedNameInR(absl::string_view column) {
  const std::string name = table::SyntacticName(column);
  return table::FoldedName(IsPlainName(name) ? name : name + ".");
}

}  // namespace

void NameSet::Add(absl::string_view name) { folded_.insert(table::FoldedName(name)); }

bool NameSet::MayName(absl::string_view column) const {
  return folded_.contains(table::FoldedName(column)) || folded_.contains(FoldedNameInR(column));
}

ColumnIndex::ColumnIndex(const table::Table& table) : table_(table) {
  by_lower_case_.reserve(table.columns.size());
  for (const table::Column& column : table.columns) {
    if (column.name.empty()) continue;
    const std::string folded = table::FoldedName(column.name), in_r = FoldedNameInR(column.name);
    by_lower_case_[folded].push_back(&column);
    if (in_r != folded) by_name_in_r_[in_r].push_back(&column);
  }
}

const ColumnIndex::Columns* ColumnIndex::Candidates(absl::string_view name) const {
  const std::string folded = table::FoldedName(name);
  for (const auto* index : {&by_lower_case_, &by_name_in_r_}) {
    if (const auto found = index->find(folded); found != index->end()) return &found->second;
  }
  return nullptr;
}

absl::StatusOr<const table::Column*> ColumnIndex::Find(absl::string_view name) const {
  std::vector<std::string> names;
  const Columns* found = Candidates(name);
  if (found == nullptr) {
    for (const table::Column& column : table_.columns) {
      if (!column.name.empty()) names.push_back(column.name);
    }
    return Invalid(table_.source, " has no column ", Quoted(name), "; ", Suggestion(name, names));
  }
  for (const table::Column* column : *found) {
    if (column->name == name || found->size() == 1) return column;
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
