#ifndef HMCD_MODELS_TABLE_ENCODING_H_
#define HMCD_MODELS_TABLE_ENCODING_H_

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "models/table/read.h"

namespace hmcd::table {

// `bytes` as valid UTF-8, with no byte-order mark and no NUL. The result points into `bytes` if
// they are UTF-8 already, else into `storage`, which may hold `bytes` on entry. An encoding that
// had to be guessed gets a note. `table` takes the note and the encoding.
absl::StatusOr<absl::string_view> ToUtf8(absl::string_view bytes, const ReadOptions& options,
                                         std::string& storage, Table& table);

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_ENCODING_H_
