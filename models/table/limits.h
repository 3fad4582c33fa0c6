#ifndef HMCD_MODELS_TABLE_LIMITS_H_
#define HMCD_MODELS_TABLE_LIMITS_H_

#include <cstdint>

#include "absl/strings/string_view.h"
#include "base/status.h"
#include "base/text.h"
#include "models/table/read.h"

// The refusals of data that are too large.
namespace hmcd::table {

inline constexpr size_t kMaxRows = 2'000'000'000;
inline constexpr size_t kMaxColumns = 1'000'000;

inline absl::Status TooManyBytes(absl::string_view source, uint64_t most) {
  return Invalid(source, " holds more than the server's limit of ", Bytes(most),
                 " of data; leave out the columns that the model doesn't use");
}

// `when` is as in "by line 14".
inline absl::Status TooMuchMemory(const ReadOptions& options, absl::string_view when) {
  return Invalid(options.source, ", ", when, ", needs more than the server's limit of ",
                 Bytes(options.max_memory), " of memory for a table; use fewer rows or columns");
}

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_LIMITS_H_
