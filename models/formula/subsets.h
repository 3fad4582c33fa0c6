#ifndef HMCD_MODELS_FORMULA_SUBSETS_H_
#define HMCD_MODELS_FORMULA_SUBSETS_H_

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "models/table/table.h"

// The rows of a table that agree in some columns. A value is spelt as factor() spells its level.
namespace hmcd::formula {

struct Subsets {
  struct Subset {
    std::vector<std::string> values;
    int64_t rows;
  };

  std::vector<std::string> columns;  // As the table spells them.
  std::vector<Subset> subsets;       // In the order of the levels.
  int64_t rows_left_out;             // For a missing cell.
};

absl::StatusOr<Subsets> ListSubsets(const table::Table& table,
                                    const std::vector<std::string>& columns, size_t most);

// `values` are by column. It is an error if no row has them.
absl::StatusOr<table::Table> TakeSubset(const table::Table& table,
                                        const std::map<std::string, std::string>& values);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_SUBSETS_H_
