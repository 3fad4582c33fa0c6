#ifndef HMCD_MODELS_FORMULA_VALUES_READ_COLUMN_H_
#define HMCD_MODELS_FORMULA_VALUES_READ_COLUMN_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "models/formula/values/rows.h"
#include "models/formula/values/value.h"
#include "models/table/table.h"

namespace hmcd::formula {

// How a column was read at the fit.
struct ColumnForm {
  table::ColumnType stored_as;
  Value::Type type;
  std::vector<std::string> levels;
  bool is_dates = false;
};

// The label that `text` gets in a column of numbers or logicals.
std::string Canonical(const std::string& text);

// With only the levels that occur. No cell may be missing in `rows`.
Factor FactorOfCells(const table::Column& column, const Rows& rows);

// The cells of `column`, none of which is missing in `rows`.
Value ReadColumn(const table::Column& column, const Rows& rows);

// The same as a category, with those of `levels` that occur in `rows`. One level alone is the
// baseline, and the others follow it in their usual order.
absl::StatusOr<Value> ReadColumnWithLevels(const table::Column& column, const Rows& rows,
                                           const std::vector<std::string>& levels);

// The same in the terms of the fit. The type that a column is given depends on all its cells, so
// the level "01" of one table may be the number 1 in another.
absl::StatusOr<Value> ReadColumnAs(const table::Column& column, const Rows& rows,
                                   const ColumnForm& form);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_VALUES_READ_COLUMN_H_
