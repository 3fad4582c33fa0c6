#ifndef HMCD_MODELS_TABLE_UNPACK_H_
#define HMCD_MODELS_TABLE_UNPACK_H_

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "models/table/read.h"

namespace hmcd::table {

// `bytes`, or what they hold if they are gzip, in which case the result points into `storage`.
// Refuses more than `options.max_bytes`, and the formats that are known not to be delimited text.
absl::StatusOr<absl::string_view> Unpack(absl::string_view bytes, const ReadOptions& options,
                                         std::string& storage);

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_UNPACK_H_
