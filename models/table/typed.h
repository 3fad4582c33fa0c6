#ifndef HMCD_MODELS_TABLE_TYPED_H_
#define HMCD_MODELS_TABLE_TYPED_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "models/table/table.h"

namespace hmcd::table {

// A table of columns that come with their types, as a data frame's do. It vets their cells as those
// of a file are. Each has `rows` cells, or none if it isn't wanted. Labels need not be in use.
absl::StatusOr<Table> FromTypedColumns(std::string source, size_t rows,
                                       std::vector<Column> columns);

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_TYPED_H_
