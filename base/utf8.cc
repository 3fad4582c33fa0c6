#include "base/utf8.h"

#include <cstdint>
#include <cstring>

namespace hmcd {

size_t AsciiPrefix(absl::string_view text) {
  size_t length = 0;
  for (uint64_t word = 0; length + sizeof word <= text.size(); length += sizeof word) {
    std::memcpy(&word, text.data() + length, sizeof word);
    if ((word & 0x8080808080808080) != 0) break;
  }
  while (length < text.size() && IsAscii(text[length])) ++length;
  return length;
}

size_t SequenceLength(absl::string_view text) {
  const auto byte = [text](size_t i) { return static_cast<unsigned char>(text[i]); };
  if (text.empty() || byte(0) < 0xC2 || byte(0) > 0xF4) return 0;
  const size_t length = byte(0) < 0xE0 ? 2 : byte(0) < 0xF0 ? 3 : 4;
  if (text.size() < length) return 0;
  const int lowest = byte(0) == 0xE0 ? 0xA0 : byte(0) == 0xF0 ? 0x90 : 0x80;
  const int highest = byte(0) == 0xED ? 0x9F : byte(0) == 0xF4 ? 0x8F : 0xBF;
  if (byte(1) < lowest || byte(1) > highest) return 0;
  for (size_t i = 2; i < length; ++i) {
    if ((byte(i) & 0xC0) != 0x80) return 0;
  }
  return length;
}

size_t Utf8Prefix(absl::string_view text) {
  for (size_t length = 0;;) {
    length += AsciiPrefix(text.substr(length));
    const size_t sequence = SequenceLength(text.substr(length));
    if (sequence == 0) return length;
    length += sequence;
  }
}

std::string ValidUtf8(absl::string_view text) {
  std::string valid;
  while (true) {
    const size_t length = Utf8Prefix(text);
    valid.append(text.data(), length);
    if (length == text.size()) return valid;
    valid += "\uFFFD";
    text.remove_prefix(length + 1);
  }
}

}  // namespace hmcd
