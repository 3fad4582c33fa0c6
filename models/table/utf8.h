#ifndef HMCD_MODELS_TABLE_UTF8_H_
#define HMCD_MODELS_TABLE_UTF8_H_

#include <cstddef>

#include "absl/strings/string_view.h"

namespace hmcd::table {

inline bool IsAscii(char byte) { return static_cast<unsigned char>(byte) < 0x80; }

// The length of the longest start of `text` that is ASCII, or valid UTF-8.
size_t AsciiPrefix(absl::string_view text);
size_t Utf8Prefix(absl::string_view text);

// The length of the multi-byte character that starts `text`, or 0 if none does (RFC 3629).
size_t SequenceLength(absl::string_view text);

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_UTF8_H_
