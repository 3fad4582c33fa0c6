#ifndef HMCD_MODELS_FORMULA_ALGEBRA_COLUMN_INDEX_H_
#define HMCD_MODELS_FORMULA_ALGEBRA_COLUMN_INDEX_H_

#include <set>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/inlined_vector.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "models/formula/syntax/syntax.h"
#include "models/table/table.h"

namespace hmcd::formula {

// Whether one of some names may stand for a column, whichever others the table has.
class NameSet {
 public:
  void Add(absl::string_view name);
  bool MayName(absl::string_view column) const;

 private:
  std::set<std::string> folded_;
};

// Finds the columns of a table, which must outlive it, by name.
class ColumnIndex {
 public:
  explicit ColumnIndex(const table::Table& table);

  const table::Table& table() const { return table_; }

  // The column of exactly this name, else the only one that differs from it just by case, else
  // the only one to which R's read.csv would give this name.
  absl::StatusOr<const table::Column*> Find(absl::string_view name) const;

  // The same for a name in a formula, at which an error points.
  absl::StatusOr<const table::Column*> Find(const Node& name) const;

  // Whether any column fits the name, or several do.
  bool Has(absl::string_view name) const { return Candidates(name) != nullptr; }

 private:
  using Columns = absl::InlinedVector<const table::Column*, 1>;

  const Columns* Candidates(absl::string_view name) const;

  const table::Table& table_;
  absl::flat_hash_map<std::string, Columns> by_lower_case_;
  absl::flat_hash_map<std::string, Columns> by_name_in_r_;  // Only those that R renames.
};

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_ALGEBRA_COLUMN_INDEX_H_
