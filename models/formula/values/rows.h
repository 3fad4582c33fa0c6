#ifndef HMCD_MODELS_FORMULA_VALUES_ROWS_H_
#define HMCD_MODELS_FORMULA_VALUES_ROWS_H_

#include <cstdint>
#include <span>
#include <vector>

#include "base/remarks.h"
#include "base/status.h"
#include "models/table/table.h"

namespace hmcd::formula {

// Some of the rows of a table.
struct Rows {
  const table::Table* table;
  std::vector<uint32_t> indices;

  size_t size() const { return indices.size(); }

  // An error about the `row`th of these rows.
  template <typename... Parts>
  absl::Status Error(size_t row, const Parts&... parts) const {
    return Invalid(table->Where(indices[row]), parts...);
  }

  template <typename T>
  std::vector<T> Gather(const std::vector<T>& cells) const {
    std::vector<T> gathered(size());
    for (size_t row = 0; row < size(); ++row) gathered[row] = cells[indices[row]];
    return gathered;
  }
};

// The rows that have a cell in each of `columns`. `remarks` gets a count of the others.
Rows CompleteRows(const table::Table& table, std::span<const table::Column* const> columns,
                  Remarks& remarks);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_VALUES_ROWS_H_
