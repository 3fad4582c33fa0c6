#ifndef HMCD_MODELS_FORMULA_SUBSETS_H_
#define HMCD_MODELS_FORMULA_SUBSETS_H_

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "models/table/table.h"

namespace hmcd::formula {

// A table, cut into the rows that agree in some columns. A value is spelt as factor() spells its
// level. Rows that lack one are in no subset.
class Subsets {
 public:
  struct Subset {
    std::vector<std::string> values;
    size_t rows;
  };

  // More than `most` subsets are an error.
  static absl::StatusOr<Subsets> Of(table::Table table, const std::vector<std::string>& columns,
                                    size_t most = SIZE_MAX);

  size_t table_rows() const { return table_.rows; }
  // As the table spells them.
  std::vector<std::string> Columns() const;
  // In the order of the levels.
  std::vector<Subset> List() const;
  // One value for each column. It is an error if no row has them.
  absl::StatusOr<table::Table> Take(const std::vector<std::string>& values) const;

 private:
  struct Key {
    size_t column;
    std::vector<std::string> levels;
  };

  table::Table table_;
  std::vector<Key> keys_;
  std::map<std::vector<int32_t>, std::vector<uint32_t>> rows_;  // By the keys' levels.
};

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_SUBSETS_H_
