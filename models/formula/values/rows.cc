#include "models/formula/values/rows.h"

#include <cmath>

#include "absl/strings/str_join.h"
#include "base/text.h"

namespace hmcd::formula {
namespace {

// Returns the number of missing cells.
size_t MarkMissing(const table::Column& column, std::vector<char>& is_incomplete) {
  const bool is_text = column.type == table::ColumnType::kText;
  size_t count = 0;
  for (size_t row = 0; row < is_incomplete.size(); ++row) {
    if (is_text ? column.codes[row] == table::kMissingCode : std::isnan(column.numbers[row])) {
      is_incomplete[row] = true;
      ++count;
    }
  }
  return count;
}

}  // namespace

Rows CompleteRows(const table::Table& table, std::span<const table::Column* const> columns,
                  Remarks& remarks) {
  std::vector<char> is_incomplete(table.rows);
  std::vector<std::string> counts;
  for (const table::Column* column : columns) {
    if (const size_t count = MarkMissing(*column, is_incomplete); count > 0) {
      counts.push_back(absl::StrCat(Counted(count, "cell"), " of ", Quoted(column->name)));
    }
  }
  Rows rows{&table, {}};
  rows.indices.reserve(table.rows);
  for (size_t row = 0; row < table.rows; ++row) {
    if (!is_incomplete[row]) rows.indices.push_back(row);
  }
  if (!counts.empty()) {
    remarks.notes.push_back(absl::StrCat("dropped ", Counted(table.rows - rows.size(), "row"),
                                         " with missing values: ", absl::StrJoin(counts, ", ")));
  }
  return rows;
}

}  // namespace hmcd::formula
