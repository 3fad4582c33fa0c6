#ifndef HMCD_SERVER_PLANNING_TYPED_TABLE_H_
#define HMCD_SERVER_PLANNING_TYPED_TABLE_H_

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "models/table/read.h"

namespace hmcd::jobs {

// Reads a serialised v1::Table. Of the options, `source`, `wanted` and `on_passed` count.
absl::StatusOr<table::Table> ReadTypedTable(absl::string_view bytes,
                                            const table::ReadOptions& options);

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_PLANNING_TYPED_TABLE_H_
