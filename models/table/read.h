#ifndef HMCD_MODELS_TABLE_READ_H_
#define HMCD_MODELS_TABLE_READ_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "models/table/precedent.h"
#include "models/table/table.h"

namespace hmcd::table {

// Whatever is left empty is detected.
struct ReadOptions {
  std::string source = "the data";   // What messages call the bytes.
  std::string delimiter;             // One character, or "tab", or "space" for runs of blanks.
  std::string decimal;               // "." or ",".
  std::string encoding;              // A name that iconv knows.
  std::optional<int64_t> skip;       // Lines above the header.
  std::vector<std::string> missing;  // If any, they replace the usual marks of a missing cell.
  uint64_t max_bytes = uint64_t{2} << 30;  // After decompression.
  uint64_t max_memory = UINT64_MAX;        // For the wanted cells, and any copy of the text.

  // If set, only the columns whose names it accepts get their cells; the others keep just a name.
  std::function<bool(absl::string_view name)> wanted;

  // If set, it says which columns may serve as categories, where "1.1" and "1.10" might differ.
  std::function<bool(absl::string_view name)> holds_codes;

  // Whether a row of empty cells counts, as it must where each row gets an answer.
  bool keeps_empty_rows = false;

  // Takes a survey's question texts, and keys and values below the table, for rows too.
  bool all_rows = false;

  // For new rows: how the fitted ones were read.
  Precedent precedent = {};

  // If set, it hears of each stretch of text that has been passed, and may take it out of memory.
  std::function<void(absl::string_view text)> on_passed;
};

// Reads delimited text as people and their programs save it.
absl::StatusOr<Table> Read(absl::string_view bytes, const ReadOptions& options);

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_READ_H_
