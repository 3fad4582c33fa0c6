#ifndef HMCD_MODELS_TABLE_FOOTER_H_
#define HMCD_MODELS_TABLE_FOOTER_H_

#include <cstdint>
#include <string>

#include "absl/strings/string_view.h"
#include "models/table/read.h"

namespace hmcd::table {

// A text, cut at the empty lines between its table and a block of keys and values.
struct Footer {
  absl::string_view above;
  absl::string_view gap;
  absl::string_view block;

  // Says that the block was skipped.
  std::string Note(const std::string& source, uint32_t line_of_gap) const;
};

// All of `text` is `above` unless it ends in such a block, which can't be taken for rows.
Footer FindFooter(absl::string_view text, const ReadOptions& options);

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_FOOTER_H_
