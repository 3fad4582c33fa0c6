#ifndef HMCD_BASE_UTF8_H_
#define HMCD_BASE_UTF8_H_

#include <cstddef>
#include <string>

#include "absl/strings/string_view.h"

namespace hmcd {

inline bool IsAscii(char byte) { return static_cast<unsigned char>(byte) < 0x80; }

// The length of the longest start of `text` that is ASCII, or valid UTF-8.
size_t AsciiPrefix(absl::string_view text);
size_t Utf8Prefix(absl::string_view text);

// The length of the multi-byte character that starts `text`, or 0 if none does (RFC 3629).
size_t SequenceLength(absl::string_view text);

// `text` with U+FFFD for each byte that is not UTF-8. A message with such a byte can't be read.
std::string ValidUtf8(absl::string_view text);

}  // namespace hmcd

#endif  // HMCD_BASE_UTF8_H_
