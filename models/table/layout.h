#ifndef HMCD_MODELS_TABLE_LAYOUT_H_
#define HMCD_MODELS_TABLE_LAYOUT_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/remarks.h"
#include "models/table/read.h"
#include "models/table/scanner.h"

namespace hmcd::table {

// Where a text keeps its table.
struct Layout {
  char delimiter = ',';
  uint32_t header_line = 1;
  // One for each cell of a row, up to the last that has a name. Empty for a cell without one.
  std::vector<std::string> names;
  bool row_names = false;   // The header has no cell for the first of `names`.
  size_t header_width = 0;  // Cells in the header, trailing empty ones and row names included.
  size_t row_width = 0;     // The same for most rows.
  Position body;
  bool keeps_empty_rows = false;  // As in ReadOptions.
};

// Finds the delimiter and the header, and notes what stands above that.
absl::StatusOr<Layout> FindLayout(absl::string_view text, const ReadOptions& options,
                                  Remarks& remarks);

// The error for a record at which Scanner::Next failed, after so many cells. `name` is that of the
// next.
absl::Status BrokenRecord(absl::string_view source, uint32_t line, size_t cell,
                          absl::string_view name = "");

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_LAYOUT_H_
