#ifndef HMCD_MODELS_FORMULA_COLUMN_INDEX_H_
#define HMCD_MODELS_FORMULA_COLUMN_INDEX_H_

#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/inlined_vector.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "models/formula/syntax.h"
#include "models/table/table.h"

namespace hmcd::formula {

// Finds the columns of a table, which must outlive it, by name.
class ColumnIndex {
 public:
  explicit ColumnIndex(const table::Table& table);

  const table::Table& table() const { return table_; }

  // The column of exactly this name, else the only one that differs from it just by case.
  absl::StatusOr<const table::Column*> Find(absl::string_view name) const;

  // The same for a name in a formula, at which an error points.
  absl::StatusOr<const table::Column*> Find(const Node& name) const;

 private:
  const table::Table& table_;
  absl::flat_hash_map<std::string, absl::InlinedVector<const table::Column*, 1>> by_lower_case_;
};

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_COLUMN_INDEX_H_
